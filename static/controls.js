// Small comforts. Every page works without them.
(() => {
  "use strict";

  (document.querySelector("[aria-invalid=true]") ?? document.querySelector("[data-refusal]"))?.focus();

  for (const current of document.querySelectorAll("nav [aria-current]")) {
    const bar = current.parentElement;
    bar.scrollLeft = current.offsetLeft - bar.offsetLeft - (bar.clientWidth - current.clientWidth) / 2;
  }

  const menu = document.querySelector(".menu");
  addEventListener("click", (event) => {
    if (menu && !menu.contains(event.target)) menu.open = false;
    if (event.target.closest("[data-print]")) print();
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !menu?.open) return;
    menu.open = false;
    menu.querySelector("summary").focus();
  });

  // A double click must not send a form twice. The mark lapses, since a download leaves the page in place.
  const DOUBLE_CLICK_MS = 1500;
  const sentAt = new WeakMap();
  addEventListener("submit", (event) => {
    if (event.defaultPrevented || event.target.method !== "post") return;
    if (event.timeStamp - (sentAt.get(event.target) ?? -Infinity) < DOUBLE_CLICK_MS) event.preventDefault();
    else sentAt.set(event.target, event.timeStamp);
  });

  // Sending its form again would make another secret, so a reload leads on.
  const once = document.querySelector("[data-shown-once]");
  if (once) history.replaceState(null, "", once.dataset.shownOnce);

  // "Go back and change it" on a preview finds the form as it was typed. Any other page forgets that.
  const TYPED = "firmclock-typed";
  const fieldsOf = (form) => [...form.elements].filter((one) => one.matches("select, textarea, input:not([type=hidden], [type=file])"));
  const typed = JSON.parse(sessionStorage.getItem(TYPED));
  const goBack = document.querySelector("[data-go-back]");
  if (goBack) {
    goBack.addEventListener("submit", () => sessionStorage.setItem(TYPED, JSON.stringify({ ...typed, wanted: true })));
  } else {
    sessionStorage.removeItem(TYPED);
    const form = typed?.wanted && document.getElementById(typed.id);
    const fields = form ? fieldsOf(form) : [];
    if (form && fields.length === typed.values.length) {
      fields.forEach((one, at) => (one[one.matches("[type=checkbox], [type=radio]") ? "checked" : "value"] = typed.values[at]));
      for (let fold = form; (fold = fold.parentElement.closest("details")); ) fold.open = true;
      fields[0]?.focus();
    }
    addEventListener("submit", ({ target: sent }) => {
      if (sent.closest("[data-editor]") || sent.querySelector("[type=password], [autocomplete=one-time-code]")) return;
      const values = fieldsOf(sent).map((one) => (one.matches("[type=checkbox], [type=radio]") ? one.checked : one.value));
      sessionStorage.setItem(TYPED, JSON.stringify({ id: sent.getAttribute("id"), values }));
    });
  }

  // A page that answered a form cannot be fetched again, so Back would end at the browser's error page.
  // Replacing its entry on leaving makes that a plain GET, which the server leads to the nearest page.
  if ("posted" in document.body.dataset) {
    const leave = () => history.replaceState(null, "");
    addEventListener("submit", (event) => event.defaultPrevented || leave());
    addEventListener("click", (event) => event.target.closest("a[href^='/']") && leave());
  }
})();
