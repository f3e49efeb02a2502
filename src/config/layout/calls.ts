import * as z from "zod";
import { flag, line, list, section, token } from "./values.ts";

const SHOWN_HEADERS = [
  ...["Accept", "Accept-Encoding", "Accept-Language", "Content-Length", "Content-Type", "Origin", "Priority"],
  ...["Referer", "Sec-Ch-Ua", "Sec-Ch-Ua-Mobile", "Sec-Ch-Ua-Platform", "Sec-Fetch-Dest", "Sec-Fetch-Mode"],
  ...["Sec-Fetch-Site", "Sec-Fetch-User", "True-Client-Ip", "User-Agent"],
];

export const clients = section({
  http: section({ disallow_private_ip_ranges: flag.default(false), private_ip_exception_urls: list(line) }),
  web_hook: section({ header_allowlist: z.array(token).default(SHOWN_HEADERS) }),
});
