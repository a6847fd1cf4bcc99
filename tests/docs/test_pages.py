"""The docs' links lead somewhere, their examples run, and their lists are whole."""

import doctest
import re

import pytest

from capmarket.rules import Reason
from tests.support.cases import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "CHANGELOG.md"]
RECIPES = (ROOT / "docs" / "recipes.md").read_text("utf-8").split("\n## ")[1:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_within_the_project_lead_to_a_file_and_its_heading(page):
    broken = []
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        if not path.exists() or (anchor and anchor not in headings(path)):
            broken.append(f"{target}#{anchor}")
    assert broken == []


def headings(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    links = [f"({page.relative_to(ROOT).as_posix()})" for page in PAGES[1:]]
    assert [link for link in links if link not in readme] == []


def run_examples(text):
    """Run a text's Python prompts, and return how many there were. All must print what it shows."""
    examples = doctest.DocTestParser().get_doctest(text.replace("\n```\n", "\n\n"), {}, "", None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.failed == 0
    return outcome.attempted


def test_the_python_page_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_examples((ROOT / "docs" / "python.md").read_text("utf-8")) > 10


@pytest.mark.slow
@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.splitlines()[0])
def test_a_recipe_runs_by_itself_and_is_short(recipe, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert run_examples(recipe) > 2
    assert len(recipe.split("```")[1].splitlines()[1:]) <= 15


def test_every_refusal_is_documented():
    rules = (ROOT / "docs" / "rules.md").read_text("utf-8")
    assert [reason for reason in Reason if f"`{reason}`" not in rules] == []
