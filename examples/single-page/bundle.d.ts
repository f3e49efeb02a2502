declare module "*.css";

/** `serve.ts` fills it in. */
declare const AUTH_URL: string;
