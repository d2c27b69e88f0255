import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { rounded, unitOf } from "../numbers.js";
import { field, fields, form, numberField } from "../parts/forms.js";
import { card, heading, readout } from "../parts/layout.js";

const temperature = (label = "Temperature") => [
  numberField(`${label} (°C)`, "temperature_c", 20, { required: true }),
  numberField("Its standard uncertainty (K)", "temperature_uncertainty_k", 0),
];
const pressure = () => numberField("Absolute pressure (kPa)", "pressure_pa", 101.325, { required: true });
const humidity = () => numberField("Relative humidity (%)", "humidity_percent", 50, { required: true });
const choice = (label, name, options) => field(label, name, null, { options: Object.entries(options) });

function property(title, route, ...inputs) {
  const answer = h("div", { role: "status" });
  const calculate = async (values) => {
    const query = Object.fromEntries(Object.entries(values).filter(([, text]) => text));
    fill(answer);
    const found = await get(`properties/${route}`, { ...query, pressure_pa: 1000 * query.pressure_pa });
    const [value, u] = rounded(found.value, found.standard_uncertainty);
    fill(answer, readout(title, value, `± ${u} ${unitOf(found.unit)}`, `Standard uncertainty, k = 1 · ${found.formula}`));
  };
  const element = card(title, form(fields(inputs), "Calculate", calculate), answer);
  element.ariaLabel = title;
  element.addEventListener("input", () => fill(answer));
  return element;
}

export const calculator = () => [
  heading("Calculator", { about: "The uncertainty is the formula's own, with any that you give for the temperature." }),
  h("div.pair",
    property("Density of water", "water", temperature(), pressure(),
      choice("Formula", "formula", { tanaka: "Tanaka, air-saturated", iapws95: "IAPWS-95", unknown_water: "Water of unknown purity" })),
    property("Z factor", "z-factor", temperature("Water temperature"), pressure(), humidity(),
      numberField("Air temperature (°C)", "air_temperature_c", null, { placeholder: "As the water" }),
      numberField("Density of the weights (kg/m³)", "weights_density_kg_m3", 8000))),
  h("div.pair",
    property("Density of air", "air", temperature(), pressure(), humidity()),
    property("Density of oil", "oil", temperature(), pressure(),
      numberField("Density at 15 °C (kg/m³)", "density_15_kg_m3", 840, { required: true }),
      choice("Commodity", "commodity", { refined: "Refined product", crude: "Crude oil", lubricating: "Lubricating oil" }))),
];
