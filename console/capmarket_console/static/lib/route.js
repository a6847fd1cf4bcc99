// The screen and its filters live in the address's fragment, so Back and bookmarks work.
import { useEffect, useState } from "./ui.js";

export function href(screen, filters = {}) {
  const query = new URLSearchParams(Object.entries(filters).filter(([, value]) => value)).toString();
  return `#/${screen}${query ? `?${query}` : ""}`;
}

function current() {
  const [, screen, query] = /^#\/([a-z]*)\??(.*)$/.exec(location.hash) ?? [];
  return { screen: screen || "overview", filters: Object.fromEntries(new URLSearchParams(query)) };
}

export function useRoute() {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    const update = () => setRoute(current());
    addEventListener("hashchange", update);
    update();
    return () => removeEventListener("hashchange", update);
  }, []);
  return route;
}

export function setFilter(name, value) {
  const { screen, filters } = current();
  location.replace(href(screen, { ...filters, [name]: value }));
}
