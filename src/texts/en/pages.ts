/** What the built-in pages say beyond a flow's own messages. */
export const pages = {};
