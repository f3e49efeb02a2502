import { mails } from "./mails.ts";
import { messages } from "./messages.ts";
import { pages } from "./pages.ts";
import { traits } from "./traits.ts";

export const fr = { ...messages, ...traits, ...mails, ...pages };
