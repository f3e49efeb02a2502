import { accessSync, constants, statfsSync } from "node:fs";
import { tmpdir } from "node:os";

const SHARED_MEMORY = "/dev/shm";
/** A container has 64 MB there by default, which one database's log can fill. */
const ROOM_NEEDED = 2 ** 30;

function hasSharedMemory() {
  try {
    accessSync(SHARED_MEMORY, constants.W_OK);
    const { bavail, bsize } = statfsSync(SHARED_MEMORY);
    return bavail * bsize >= ROOM_NEEDED;
  } catch {
    return false;
  }
}

/** A folder for files that need not reach a disk: they are real, but making, syncing and removing them is quick. */
export const OFF_DISK = hasSharedMemory() ? SHARED_MEMORY : tmpdir();
