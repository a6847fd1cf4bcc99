// Preact with htm. Whatever is put into a template becomes a text node or an attribute, never markup.
import { h } from "preact";
import htm from "../vendor/htm/htm.mjs";

export const html = htm.bind(h);
export { createContext, render } from "preact";
export {
  useContext,
  useEffect,
  useErrorBoundary,
  useId,
  useLayoutEffect,
  useMemo,
  useRef,
  useState,
} from "../vendor/preact/hooks.mjs";
