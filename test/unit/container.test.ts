import { expect, test } from "vitest";
import { inContainer } from "../../src/cli/container.ts";
import { loadConfig } from "../../src/config/load.ts";
import { scratchFolder } from "../support/scratch.ts";

const overlayAt = (point) => `9 1 0:5 / ${point} rw - overlay overlay rw,lowerdir=/var/lib/containerd/snapshots/1/fs\n`;
const HOST = { "proc/1/cgroup": "0::/init.scope\n", "proc/self/mountinfo": "1 0 8:1 / / rw - ext4 /dev/sda1 rw\n" };

test.each([
  ["Docker", true, { ".dockerenv": "" }, {}],
  ["Podman", true, { "run/.containerenv": "" }, {}],
  ["Kubernetes", true, {}, { KUBERNETES_SERVICE_HOST: "10.0.0.1" }],
  ["containerd with cgroup v1", true, { "proc/1/cgroup": "3:cpu:/kubepods/burstable/pod1\n" }, {}],
  ["containerd with cgroup v2", true, { "proc/1/cgroup": "0::/\n", "proc/self/mountinfo": overlayAt("/") }, {}],
  ["a host", false, HOST, {}],
  ["a host that runs containers", false, { ...HOST, "proc/self/mountinfo": overlayAt("/run/containerd/1/rootfs") }, {}],
  ["a system without /proc", false, {}, {}],
  ["a desktop's toolbox", false, { "run/.containerenv": "", "run/.toolboxenv": "" }, { container: "oci" }],
  ["WSL", false, { "run/systemd/container": "wsl\n" }, {}],
])("%s is a container: %s", (_, expected, files, env) => {
  expect(inContainer(env, scratchFolder(files))).toBe(expected);
});

test("under --dev only a container opens the public port, and nothing opens the admin port", async () => {
  async function hosts(container, more = {}) {
    const env = { DSN: "memory", SECRETS_DEFAULT: "k3Jd9xQm2Vb7Lw5Zp8Rt", ...more };
    const { config } = await loadConfig({ files: [], env, dev: true, container });
    return [config.public.host, config.admin.host];
  }
  expect(await hosts(false)).toEqual(["127.0.0.1", "127.0.0.1"]);
  expect(await hosts(true)).toEqual(["0.0.0.0", "127.0.0.1"]);
  expect(await hosts(true, { SERVE_PUBLIC_HOST: "::1" })).toEqual(["::1", "127.0.0.1"]);
});
