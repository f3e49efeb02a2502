# Laid over the bundled config, this hands the pages to the example app on port 4455.

serve:
  public:
    # Only the single-page app needs this.
    cors:
      enabled: true
      allowed_origins: [http://127.0.0.1:4455]

selfservice:
  default_browser_return_url: http://127.0.0.1:4455/
  allowed_return_urls: [http://127.0.0.1:4455]
  flows:
    registration: { ui_url: http://127.0.0.1:4455/registration }
    login: { ui_url: http://127.0.0.1:4455/login }
    verification: { ui_url: http://127.0.0.1:4455/verification }
    recovery: { ui_url: http://127.0.0.1:4455/recovery }
    settings: { ui_url: http://127.0.0.1:4455/settings }
