// Writes data/sample_snapshot: a Zel'dovich mock as a Gadget file in kpc/h, with velocities.
import { iterate, mockCatalog } from "../index.js";
import { writeGadget } from "./catalog-writers.js";

const [count, box] = [32 ** 3, 500];
const particles = iterate(mockCatalog({ kind: "zeldovich", count, box, seed: 1 }));
await writeGadget("data/sample_snapshot", particles, { count, box, lengthScale: 1000 });
