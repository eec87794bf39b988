export interface Impersonation {
  readonly user: string;
  readonly uid?: string;
  readonly groups: readonly string[];
  readonly extra: Readonly<Record<string, readonly string[]>>;
}

/** What a header's name may not hold, and the percent sign that escapes it. */
const NOT_IN_NAME = /[^\w!#$&'*+.^`|~-]/gu;

/** Each value goes in a header line of its own: the API server does not split at commas. */
export function impersonationHeaders(as: Impersonation): Record<string, string[]> {
  const headers: [name: string, values: readonly string[]][] = [
    ['Impersonate-User', [as.user]],
    ['Impersonate-Uid', as.uid ? [as.uid] : []],
    ['Impersonate-Group', as.groups],
  ];
  for (const [key, values] of Object.entries(as.extra)) {
    headers.push([`Impersonate-Extra-${key.replace(NOT_IN_NAME, percentEncoded)}`, values]);
  }
  return Object.fromEntries(
    headers
      .filter(([, values]) => values.length > 0)
      .map(([name, values]) => [name, values.map(utf8Bytes)]),
  );
}

function percentEncoded(character: string): string {
  return Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
}

/** Node sends a header as Latin-1, and the API server reads it as UTF-8. */
function utf8Bytes(value: string): string {
  return Buffer.from(value).toString('latin1');
}
