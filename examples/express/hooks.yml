# Laid over the bundled config, this tells the Express example of each sign-up.

selfservice:
  flows:
    registration:
      after:
        password:
          hooks:
            - hook: web_hook
              config:
                url: http://127.0.0.1:3000/hooks/signed-up
                body: file://signed-up.jsonnet
                auth:
                  type: api_key
                  config: { in: header, name: X-Hook-Key, value: a-sample-key-for-trying-only }
            - hook: session
            - hook: show_verification_ui
