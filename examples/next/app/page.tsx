export default function Home() {
  return <h1>Anyone can read this</h1>;
}
