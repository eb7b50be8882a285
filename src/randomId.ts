import * as Hex from "effect/encoding/Hex"

/** 32 hexadecimal digits that cannot be guessed. Not `Hex.random` or Effect's `Random`, which are not cryptographic. */
export const randomId = (): string => Hex.encode(crypto.getRandomValues(new Uint8Array(16)))
