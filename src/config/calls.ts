/** A request to a provider or to the operator's app, as the config describes it. */
export interface HttpRequestConfig {
  url: string;
  method: string;
  /** Authentication is already among them. */
  headers: Record<string, string>;
  /** The source of a Go template. Without one, the default body is sent. */
  body: string | undefined;
  /** What a 2xx answer must say besides: at this dotted path of its JSON, or else as a whole. */
  success: { field?: string | undefined; equals?: string | undefined; matches?: string | undefined } | undefined;
}

/** What holds for the calls that the server makes. */
export interface CallsConfig {
  /** Set where private addresses are forbidden: the URLs that may lead to one all the same. */
  privateOnlyAt: string[] | undefined;
  /** The headers of a request that a hook's body is shown. */
  headerAllowList: string[];
  /** For a hook's whole answer. */
  hookTimeout: number;
}
