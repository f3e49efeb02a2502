const groups: [names: string, why: string][] = [
  [
    "env expandenv getHostByName osBase osClean osDir osExt osIsAbs",
    "a template cannot look at the server's environment, files or network",
  ],
  [
    "randAlpha randAlphaNum randAscii randBytes randInt randNumeric shuffle uuidv4",
    "a message is rendered anew for each attempt to send it, so nothing in it may be random",
  ],
  [
    "bcrypt htpasswd derivePassword encryptAES decryptAES genPrivateKey buildCustomCert genCA genCAWithKey " +
      "genSelfSignedCert genSelfSignedCertWithKey genSignedCert genSignedCertWithKey",
    "a template does not handle keys, certificates or passwords",
  ],
  ["semver semverCompare hello", "messages have no use for it"],
  ["call", "no variable holds a function"],
];

/** Why a function that Go or Sprig has is left out. */
export const whyAbsent = (name: string): string | undefined =>
  groups.find(([names]) => names.split(" ").includes(name))?.[1];
