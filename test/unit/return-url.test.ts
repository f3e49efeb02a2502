import { expect, test } from "vitest";
import { allowedReturnUrl } from "../../src/http/return-url.ts";

const rules = {
  defaultReturnUrl: "https://app.example.com/home",
  allowedReturnUrls: [
    "https://app.example.com/shop",
    "https://*.example.net",
    "http://localhost:3000/",
    "myapp://signed-in",
  ],
  public: { baseUrl: "https://id.example.com/auth/" },
};

test.for([
  ["https://app.example.com/shop"],
  ["https://app.example.com/shop/cart?next=https://example.org/#top"],
  ["https://app.example.com/shop/v1..2"],
  ["https://a.b.example.net/anything/..%2fat-all"],
  ["http://localhost:3000/x"],
  ["myapp://signed-in/now"],
  ["https://id.example.com/auth/ui/settings"],
  ["https://id.example.com/auth/self-service/settings?flow=1"],
  ["/shop/cart", "https://app.example.com/shop/cart"],
  ["HTTPS://APP.example.com:443/shop", "https://app.example.com/shop"],
  ["https://app.example.com/shop/a\r\nb: c", "https://app.example.com/shop/ab:%20c"],
])("%j is allowed, as a browser reads it", ([typed, read = typed]) => {
  expect(allowedReturnUrl(rules, typed)).toBe(read);
});

test.for([
  "https://app.example.com/shopping",
  "https://app.example.com/",
  "https://app.example.com/shop/../admin",
  "https://app.example.com/shop/%2e%2e/admin",
  "https://app.example.com/shop/..%2fadmin",
  "https://app.example.com/shop/%2E.%5Cadmin",
  "https://app.example.com/shop/%252e%252e%252fadmin",
  "https://app.example.com/shop/..;/admin",
  "https://app.example.com/shop/a%2f..",
  "http://app.example.com/shop",
  "https://app.example.com:8443/shop",
  "https://app.example.com.example.org/shop",
  "https://app.example.com@example.org/shop",
  "https://user@app.example.com/shop",
  "https://example.org\\@app.example.com/shop",
  "https://example.org#.example.net",
  "https://example.org?.example.net",
  "https://notexample.net/",
  "https://example.net/",
  "https://a.example.net:444/",
  "//example.org/shop",
  "/\\example.org/shop",
  "/\t/example.org/shop",
  "http://localhost:30000/",
  "myapp://other",
  "javascript://app.example.com/shop/%0aalert(1)",
  "data:text/html,x",
  "https://id.example.com/other",
  "https://",
])("%j is refused", (typed) => {
  expect(allowedReturnUrl(rules, typed)).toBeUndefined();
});
