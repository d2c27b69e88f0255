import { Problem, get, send } from "../api.js";
import { fill, h } from "../dom.js";
import { field, fields, form } from "../parts/forms.js";
import { button, card, heading, problem } from "../parts/layout.js";

const LOGO_BYTES = 525_000;

async function base64(file) {
  if (file.size > LOGO_BYTES) throw new Problem(`${file.name} is too large. Choose a picture of up to 500 kB.`);
  const text = btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(""));
  if (!/^(iVBOR|\/9j\/)/.test(text)) throw new Problem(`${file.name} is not a PNG or JPEG picture. Choose one.`);
  return text;
}

export async function lab() {
  const old = (await get("lab")) ?? {};
  const preview = h("div.row");
  let logo;
  const show = (picture) => {
    logo = picture ?? undefined;
    const src = `data:image/${logo?.startsWith("/9j/") ? "jpeg" : "png"};base64,${logo}`;
    return fill(preview, logo && [h("img.logo", { src, alt: "The lab's logo" }), button("Remove logo", () => show(null))]);
  };
  const onchange = ({ target: { files: [file] } }) => file && base64(file).then(show, (error) => show(logo).append(problem(error)));
  const save = async (values) => {
    await send("PUT", "lab", { ...values, country: values.country.toUpperCase() || undefined, logo });
    return "Saved. Drafts now use this profile.";
  };
  return [
    heading("Lab profile", { about: "It heads every certificate. Only an admin may change it." }),
    card(null, form([
      h("div.pair",
        h("div.stack", field("Name", "name", old.name, { required: true }), field("Address", "address", old.address, { rows: 4 })),
        h("div.stack",
          fields(field("Country", "country", old.country, { maxlength: 2, hint: "Its ISO 3166 code, such as DE." }),
            field("Accreditation", "accreditation", old.accreditation, { hint: "The body and the number." })),
          field("Logo", "logo", null, { type: "file", accept: "image/png,image/jpeg", onchange, hint: "PNG or JPEG, up to 500 kB." }),
          show(old.logo))),
    ], "Save profile", save)),
  ];
}
