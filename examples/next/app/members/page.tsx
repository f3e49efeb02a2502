import { signedIn } from "../auth";

export default async function Members() {
  await signedIn("/members", { verified: true });
  return <h1>Your email address is verified</h1>;
}
