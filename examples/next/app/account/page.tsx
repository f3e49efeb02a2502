import { signedIn, signOutUrl } from "../auth";

export default async function Account() {
  const { traits } = await signedIn("/account");
  return (
    <>
      <p>Signed in as {traits.email}</p>
      <a href={await signOutUrl()}>Sign out</a>
    </>
  );
}
