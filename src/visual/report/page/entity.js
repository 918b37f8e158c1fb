// One entity: its figures, and its most similar entities under each measure.

const FEW_RECORDS = 5;

const profiles = new Map(data.profiles.map((profile) => [profile.id, profile]));

function similarTable(measure, rows) {
  // By count, the score is the number of records.
  const columns = (entity, value, count) =>
    measure.name === "count" ? [entity, count] : [entity, value, count];
  const result = table(
    columns("entity", "score", "records"),
    rows.map(([id, value, count]) =>
      columns(entityLink(id), (measure.isCount ? whole : score)(value), whole(count)),
    ),
    html("caption", { title: measure.description }, measure.name),
  );
  rows.forEach(([id, , count], at) =>
    fill(result.tBodies[0].rows[at], {
      class: count < FEW_RECORDS ? "thin" : undefined,
      "data-id": id,
      onpointerenter: () => markSame(id),
      onfocusin: () => markSame(id),
      onpointerleave: () => markSame(null),
    }),
  );
  return result;
}

// Shows where else the same entity ranks.
function markSame(id) {
  for (const row of byId("similar").querySelectorAll("[data-id]")) {
    row.classList.toggle("same", row.dataset.id === String(id));
  }
}

function showEntity(entity) {
  const profile = profiles.get(entity.id);
  const facts = `In ${counted(entity.records, "record")}, with ${counted(entity.degree, "other entity", "other entities")}.`;
  byId("entity-name").replaceChildren(html("bdi", {}, entity.name));
  byId("entity-facts").textContent = profile
    ? facts
    : `${facts} Its lists were left out to keep this page small; egosim's similar and network give them.`;
  byId("profile").hidden = !profile || entity.degree === 0;
  if (!profile) return;
  byId("similar").replaceChildren(
    ...data.measures.map((measure, at) => similarTable(measure, profile.similar[at])),
  );
  showEgo(entity, profile);
}

// The chosen entity lives in the address, so links to it can be shared and Back works.
function followAddress(markOnMap) {
  const byAddress = new Map([...entities.values()].map((entity) => [address(entity), entity]));
  const show = (entity) => {
    showEntity(entity);
    markOnMap(entity);
  };
  let followed;
  const follow = () => {
    followed = location.hash;
    // A browser may write the address back with other characters escaped.
    const name = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("entity");
    const entity = name !== null && byAddress.get(address({ name }));
    if (!entity) return false;
    show(entity);
    byId("explore").scrollIntoView();
    byId("entity-name").focus({ preventScroll: true });
    return true;
  };
  // A search follows at once. Its event comes later, and must not take back the focus.
  fill(window, { onhashchange: () => location.hash !== followed && follow() });
  // Choosing the entity that is already in the address changes nothing, and so fires no event.
  fill(document, {
    onclick: (event) =>
      !event.defaultPrevented &&
      event.target.closest("a")?.getAttribute("href") === location.hash &&
      follow(),
  });
  if (!follow() && data.profiles.length > 0) show(entities.get(data.profiles[0].id));
  return (entity) => {
    location.hash = address(entity);
    follow();
  };
}
