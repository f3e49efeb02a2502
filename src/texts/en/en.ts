import { mails } from "./mails.ts";
import { messages } from "./messages.ts";
import { pages, titles } from "./pages.ts";
import { traits } from "./traits.ts";

export const en = { ...messages, ...traits, ...mails, ...pages, ...titles };
