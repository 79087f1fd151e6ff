import { inSite, send } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { place } from "../lib/format.js";
import { field, form } from "../lib/forms.js";
import { icon } from "../lib/icons.js";
import { button, confirmThen, facts, toast } from "../lib/parts.js";
import { at, bringIntoView, mark } from "../map/map.js";
import { closeCard, openCard } from "../shell/card.js";

export function pinNote(where) {
  const pin = mark(where, "note", icon("note"), { zIndexOffset: 2000 });
  const save = async ({ text }) => {
    const { lng: x, lat: y } = pin.getLatLng();
    await send("POST", inSite("/notes"), { text, x, y });
    closeCard();
    toast("Note pinned.");
  };
  const text = field("Note", "text", {
    control: "textarea",
    rows: 2,
    maxlength: 2000,
    required: true,
    help: "Tap the map to move the pin.",
  });
  openCard("Pin a note", form("Pin it", save, text), {
    onTap: (to) => pin.setLatLng(at(to)),
  }).addLayer(pin);
}

export function showNote(note) {
  const remove = async () => {
    await send("DELETE", inSite(`/notes/${encodeURIComponent(note.id)}`));
    closeCard();
  };
  const written = note.unix_time_s && new Date(note.unix_time_s * 1000).toLocaleString();
  const ask = () => confirmThen("Delete this note?", note.text, "Delete", remove);
  const content = [
    el("p.written", note.text),
    facts({ "x, y": place(note), Written: written }),
    button("Delete the note", ask, { symbol: "trash" }),
  ];
  openCard("Note", content).addLayer(mark(note, "ring"));
  bringIntoView(note);
}
