export const toHex = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")

/** 32 hexadecimal digits that cannot be guessed. Not from Effect's `Random`: two processes with one seed would agree. */
export const randomId = (): string => toHex(crypto.getRandomValues(new Uint8Array(16)))
