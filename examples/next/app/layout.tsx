import Link from "next/link";
import type { ReactNode } from "react";

export const metadata = { title: "My app" };

export default function Layout({ children }: { children: ReactNode }) {
  return (
    <html lang="en">
      <body>
        <nav>
          <Link href="/">Home</Link> <Link href="/account">Account</Link> <Link href="/members">Members</Link>
        </nav>
        {children}
      </body>
    </html>
  );
}
