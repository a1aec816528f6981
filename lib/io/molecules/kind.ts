// Ready-made fingerprints cannot be converted, so what a file holds must be what the options ask for.
import type { FingerprintKind } from '../../core/fingerprint-args.js';
import { canonicalType, parseType } from '../../core/fingerprint-type.js';
import type { Input } from '../input.js';
import { type FingerprintSettings, wantedType } from './options.js';

export const describeKind = ({ bits, type }: FingerprintKind): string =>
  `${bits} bits of ${type ? `type "${type}"` : 'no stated type'}`;

/** The kind of a file's fingerprints. Where the file states no type, the options may. */
export function checkKind(found: FingerprintKind, settings: FingerprintSettings, input: Input): FingerprintKind {
  const refuse = (what: string, wanted: string) =>
    input.error(
      `The fingerprints ${what}, not ${wanted} as needed here. They cannot be converted: start again from the molecules.`,
      undefined,
      'INCOMPATIBLE',
    );
  const { bits } = found;
  if (bits !== (settings.bits ?? bits)) throw refuse(`have ${bits} bits`, String(settings.bits));
  const type = canonicalType(found.type ?? '', bits);
  const { type: asked, morganRadius, parent } = settings;
  if (asked === undefined && morganRadius === undefined && !parent) return { bits, type };
  // A name that is not RDKit's, such as ECFP4, may be the owner's word for another toolkit's fingerprints.
  const isOwnWord = asked !== undefined && !parseType(asked) && morganRadius === undefined && !parent;
  const word = isOwnWord ? canonicalType(asked, bits) : undefined;
  if (isOwnWord && (type ?? word) === word) return { bits, type: word };
  const family = asked ?? (morganRadius === undefined && parseType(type ?? '') ? type : undefined);
  const wanted = canonicalType(wantedType({ ...settings, type: family, bits }), bits);
  if (type !== undefined && type !== wanted) throw refuse(`are of type "${type}"`, `"${wanted}"`);
  return { bits, type: wanted };
}
