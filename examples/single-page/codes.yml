# Sign-up and sign-in by code, beside passwords.

selfservice:
  methods:
    code: { passwordless_enabled: true }
  flows:
    registration:
      after:
        code:
          hooks:
            - hook: session
