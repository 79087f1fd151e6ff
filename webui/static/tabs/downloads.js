import { inSite } from "../lib/api.js";
import { icon } from "../lib/icons.js";
import { item, list, section } from "../lib/parts.js";

export function downloadsSection() {
  return section(
    "Downloads",
    list([item({ lead: icon("note"), title: "Report", href: inSite("/report"), download: "" })]),
  );
}
