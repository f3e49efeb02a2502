import type { NextConfig } from "next";

export default {
  // Otherwise Next takes the repository's lock file for a sign that the app begins there.
  turbopack: { root: import.meta.dirname },
  // For `next dev`: it writes no further files here, and reloads under either loopback name.
  agentRules: false,
  allowedDevOrigins: ["127.0.0.1"],
} satisfies NextConfig;
