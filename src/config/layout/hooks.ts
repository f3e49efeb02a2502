import type * as z from "zod";

export interface HookKeys {
  /** The lists that may name it, by their place below `selfservice.flows`. */
  places: RegExp;
  /** Without one, it takes no `config`. */
  config?: z.ZodType;
}

/** v0.2's `verify` is `verification`. Today's layout implies it after registration and after `profile`. */
export const HOOKS = {
  session: { places: /^registration\.after/ },
  revoke_active_sessions: { places: /^(login|recovery)\.after|^settings\.after\.password$/ },
  verification: { places: /^(registration|login|settings)\.after/ },
  show_verification_ui: { places: /^(registration|login)\.after|^settings\.after\.profile$/ },
  verify_new_address: { places: /^settings\.after\.profile$/ },
  notify_previous_addresses: { places: /^settings\.after\.profile$/ },
} satisfies Record<string, HookKeys>;

export type HookName = keyof typeof HOOKS;

export type HookConfig<Name extends HookName> = (typeof HOOKS)[Name] extends { config: infer Shape }
  ? z.output<Shape>
  : undefined;

/** One entry of a list of hooks. */
export interface HookCall {
  name: HookName;
  config?: unknown;
  /** Such as `login.after`. A hook that is only implied has none. */
  place?: string;
}

/** They lead someone to the proof that the activation mode wants first. */
export const ACTIVATION_HOOKS: HookCall[] = [{ name: "verification" }, { name: "show_verification_ui" }];
