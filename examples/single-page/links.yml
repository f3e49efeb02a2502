# The links in mails open link.tsx, in place of Countersign's own page.

countersign:
  link_url: http://127.0.0.1:4455/open
