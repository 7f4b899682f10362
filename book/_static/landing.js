/* A link or a search result lands on its passage, also one inside a fold. */
(() => {
  const PARAMETER = "find";

  async function reveal(element, block) {
    for (let fold = element.closest("details"); fold; fold = fold.parentElement.closest("details")) {
      fold.open = true;
    }
    element.scrollIntoView({ block, behavior: "instant" });
    // Formulas and figures change the height of all that stands above the passage.
    if (document.readyState !== "complete") await new Promise((done) => addEventListener("load", done));
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    element.scrollIntoView({ block, behavior: "instant" });
  }

  function revealTarget(hash) {
    const target = document.getElementById(decodeURIComponent(hash.slice(1)));
    if (target?.closest("article")) reveal(target, "start");
  }

  addEventListener("hashchange", () => revealTarget(location.hash));
  // A second click on the same link changes no address.
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href*='#']");
    if (link?.href === location.href) revealTarget(link.hash);
  });

  // Sphinx cannot mark what was searched for, since the theme loads its search on every page. So a
  // result's address carries the query. These events come before any way of following a link.
  for (const type of ["focusin", "pointerdown", "click"]) {
    document.addEventListener(type, (event) => {
      const link = event.target.closest?.("#search-results a[href]");
      if (!link) return;
      const address = new URL(link.href);
      address.searchParams.set(PARAMETER, new URLSearchParams(location.search).get("q"));
      link.href = address;
    }, true);
  }

  // The book explains a term before it uses it, so of equally good results the earliest comes first.
  function rankByReadingOrder() {
    const pages = [...document.querySelectorAll(".bd-docs-nav a.reference")];
    const names = pages.map((link) => link.pathname.replace(/.*\/|\.html$/g, ""));
    Scorer.score = ([page, , , , score]) => {
      const place = names.indexOf(page.replace(/.*\//, ""));
      return score + (place < 0 ? 0 : 1 - place / names.length);
    };
  }

  // Each word may have any ending, and a hyphen counts as a space.
  function pattern(words) {
    const stems = words.map((word) => word.replace(/(?<=.{4})(ing|ed|es|s|e)$/, ""));
    return new RegExp(`(?<![\\p{L}\\d])${stems.join("\\p{L}*[\\s_-]+")}\\p{L}*`, "giu");
  }

  function mark(article, expression) {
    const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    return texts.flatMap((text) => {
      if (text.parentElement.closest(".math, script, style, svg, select, mark")) return [];
      const found = [...text.data.matchAll(expression)].reverse();
      const marks = found.map((match) => {
        const range = new Range();
        range.setStart(text, match.index);
        range.setEnd(text, match.index + match[0].length);
        const element = Object.assign(document.createElement("mark"), { className: "found" });
        range.surroundContents(element);
        return element;
      });
      return marks.reverse();
    });
  }

  // How likely it is that a term is explained here, and not just used.
  function weight(element) {
    if (element.closest("pre")) return 0;
    if (element.closest(".admonition.tip, a, figcaption")) return 1;
    if (element.closest("h2, h3, h4, dt")) return 5;
    const bracketed = element.previousSibling?.textContent.endsWith("(");
    const stressed = element.closest("em, strong")?.textContent.length < 3 * element.textContent.length;
    if (bracketed || stressed) return 4;
    return element.closest("details, table") ? 2 : 3;
  }

  function findPassage(query) {
    const article = document.querySelector("article");
    const words = query.match(/[\p{L}\d]+/gu) ?? [];
    if (!article || !words.length) return null;
    let marks = mark(article, pattern(words));
    // Failing the whole phrase, its rarest word says the most.
    if (!marks.length) {
      const byWord = words.map((word) => mark(article, pattern([word]))).filter((found) => found.length);
      marks = byWord.sort((a, b) => a.length - b.length)[0] ?? [];
    }
    return marks.reduce((best, next) => (weight(next) > weight(best) ? next : best), marks[0]);
  }

  // Sphinx searches on the same event, so this listens in the phase before.
  addEventListener("DOMContentLoaded", () => window.Scorer && rankByReadingOrder(), true);

  addEventListener("DOMContentLoaded", () => {
    const passage = findPassage(new URLSearchParams(location.search).get(PARAMETER) ?? "");
    // After Back or a reload, the browser returns to where the reader was.
    if (performance.getEntriesByType("navigation")[0]?.type !== "navigate") return;
    if (location.hash) revealTarget(location.hash);
    else if (passage) reveal(passage, "center");
  });
})();
