// Every control only changes the URL. The server draws whatever the URL says.
(() => {
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);

  // A link to a view names its run, so that a colleague sees the same numbers.
  function readChoices() {
    const choices = new URLSearchParams(location.search);
    const run = document.querySelector("select[data-choice=run]");
    if (run) choices.set("run", run.value);
    return choices;
  }

  function choose({ ":page": page, ...changes }) {
    const choices = readChoices();
    if ("q" in changes || "order" in changes) choices.delete("from");
    for (const [name, value] of Object.entries(changes)) {
      if (value === null) choices.delete(name);
      else choices.set(name, value);
    }
    setProps("url", { pathname: page ?? location.pathname, search: `?${choices}` });
  }

  document.addEventListener("click", ({ target }) => {
    const { choices, download } = target.closest("[data-choices], [data-download]")?.dataset ?? {};
    if (choices) choose(JSON.parse(choices));
    if (download) {
      const href = `/download/${download}.csv?${readChoices()}`;
      Object.assign(document.createElement("a"), { href, download: "" }).click();
    }
  });

  document.addEventListener("change", ({ target }) => {
    if (target.dataset.choice) choose({ [target.dataset.choice]: target.value });
  });

  const transit = {
    async watch(tick, shown) {
      if (document.hidden || !shown.notices) return;
      const stamp = await fetch("/stamp").then((reply) => reply.ok && reply.text(), () => false);
      if (stamp && stamp !== shown.notices[":stamp"]) setProps("published", { data: tick });
    },

    chooseRoute(click) {
      const text = click?.points[0]?.text;
      if (text === undefined) return;
      // Undo the escaping that keeps Plotly from reading a name as tags.
      const plain = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&#123;": "{" };
      choose({ route: text.replace(/&[#\w]+;/g, (entity) => plain[entity]) });
    },

    search(text) {
      const present = new URLSearchParams(location.search).get("q") ?? "";
      if ((text ?? "") !== present) choose({ q: text || null });
    },
  };
  window.dash_clientside = { ...window.dash_clientside, transit };
})();
