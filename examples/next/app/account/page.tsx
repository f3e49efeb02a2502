import { signedIn, signOutUrl } from "../auth";

export default async function Account() {
  const { traits } = await signedIn("/account");
  return (
    <>
      <h1>Signed in as {traits.email}</h1>
      <a href={await signOutUrl()}>Sign out</a>
    </>
  );
}
