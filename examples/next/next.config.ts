import type { NextConfig } from "next";

// Otherwise Next takes the repository's lock file for a sign that the app begins there.
export default { turbopack: { root: import.meta.dirname } } satisfies NextConfig;
