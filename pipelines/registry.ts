import { mockCatalog } from "../stages/catalog/mock-catalog.js";
import { readCatalog } from "../stages/catalog/read-catalog.js";
import { redshiftSpace } from "../stages/catalog/redshift-space.js";
import type { AnyStage } from "../stages/declaration.js";
import { fft } from "../stages/fourier/fft.js";
import { write } from "../stages/output/write.js";
import { binning } from "../stages/power/binning.js";
import { massAssignment } from "../stages/power/mass-assignment.js";
import { windowCorrection } from "../stages/power/window-correction.js";

/** The stages that pipeline files can name, in the order of the reference page. After a change: npm run docs. */
export const STAGES: readonly AnyStage[] = [
  // Catalogs
  readCatalog,
  mockCatalog,
  redshiftSpace,
  // Power spectra
  massAssignment,
  fft,
  windowCorrection,
  binning,
  // Output
  write,
];
