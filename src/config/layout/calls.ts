import * as z from "zod";
import { flag, headers, httpUrl, line, list, oneOf, resource, section, text, token } from "./values.ts";

const SHOWN_HEADERS = [
  ...["Accept", "Accept-Encoding", "Accept-Language", "Content-Length", "Content-Type", "Origin", "Priority"],
  ...["Referer", "Sec-Ch-Ua", "Sec-Ch-Ua-Mobile", "Sec-Ch-Ua-Platform", "Sec-Fetch-Dest", "Sec-Fetch-Mode"],
  ...["Sec-Fetch-Site", "Sec-Fetch-User", "True-Client-Ip", "User-Agent"],
];

export const clients = section({
  http: section({ disallow_private_ip_ranges: flag.default(false), private_ip_exception_urls: list(line) }),
  web_hook: section({ header_allowlist: z.array(token).default(SHOWN_HEADERS) }),
});

export const auth = z
  .object({
    type: oneOf("basic_auth", "api_key"),
    config: section({
      user: line.optional(),
      password: text.optional(),
      name: token.optional(),
      value: line.optional(),
      in: oneOf("header", "cookie").default("header"),
    }),
  })
  .optional();

export const appRequest = z.object({
  url: httpUrl,
  method: oneOf("POST", "PUT", "PATCH", "GET", "DELETE", "HEAD", "OPTIONS").optional(),
  headers: headers.unwrap().optional(),
  body: resource.optional(),
  auth,
  /** There are no analytics to switch. */
  emit_analytics_event: flag.optional(),
});
