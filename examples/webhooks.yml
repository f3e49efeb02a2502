# Laid over the bundled config, this sends every event to the Express or the Next example.

countersign:
  webhooks:
    - url: http://127.0.0.1:3000/webhook
      secret: whsec_YSBzYW1wbGUgc2VjcmV0LCBmb3IgdHJ5aW5nIG9ubHk=
