import { readCatalog } from "../stages/catalog/read-catalog.js";
import { redshiftSpace } from "../stages/catalog/redshift-space.js";
import type { AnyStage } from "../stages/declaration.js";
import { write } from "../stages/output/write.js";

/** The stages that pipeline files can name, in the order of the reference page. After a change: npm run docs. */
export const STAGES: readonly AnyStage[] = [
  // Catalogs
  readCatalog,
  redshiftSpace,
  // Output
  write,
];
