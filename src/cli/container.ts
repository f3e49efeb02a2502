import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Podman, LXC and systemd-nspawn set the first. */
const VARIABLES = ["container", "KUBERNETES_SERVICE_HOST", "ECS_CONTAINER_METADATA_URI_V4"];
const MARKERS = [".dockerenv", "run/.containerenv", "run/systemd/container"];
/** Toolbx, Distrobox and Flatpak are a person's desktop, on that machine's own network. */
const DESKTOP_MARKERS = ["run/.toolboxenv", ".flatpak-info"];
const RUNTIMES = /docker|kubepods|containerd|libpod|containers\/storage/;

/** Whether this process runs in a container, where nothing outside can reach a port on loopback. */
export function inContainer(env: Record<string, string | undefined>, root = "/"): boolean {
  const has = (path: string) => existsSync(join(root, path));
  const read = (path: string) => {
    try {
      return readFileSync(join(root, path), "utf8");
    } catch {
      return "";
    }
  };
  // WSL calls itself a container, but passes loopback on to Windows.
  if (DESKTOP_MARKERS.some(has) || read("run/systemd/container").trim() === "wsl") return false;
  if (VARIABLES.some((name) => env[name]) || MARKERS.some(has)) return true;
  // Plain containerd leaves no marker. A host knows of its containers too, so only the first process and the root count.
  const rootMounts = read("proc/self/mountinfo")
    .split("\n")
    .filter((line) => line.split(" ")[4] === "/" && line.includes(" - overlay "));
  return [read("proc/1/cgroup"), ...rootMounts].some((text) => RUNTIMES.test(text));
}
