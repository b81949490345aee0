// Builds dist/. The sources are joined into a few files, as loading hundreds would take a quarter of each start.
// Packages are left out, so that npm can update and audit them. Types are `npm run typecheck`'s business.
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: ["src/cli/main.ts", "src/render/picture/rasterise.ts"],
  // src/package/files.ts counts on this depth.
  outdir: "dist/cli",
  entryNames: "[name]",
  bundle: true,
  splitting: true,
  packages: "external",
  platform: "node",
  format: "esm",
  charset: "utf8",
}).catch(() => process.exit(1));
