/** A file or folder below `assets/`. The source and the build both lie one folder below the package's root. */
export const assetUrl = (path: string): URL => new URL(`../assets/${path}`, import.meta.url);
