import { createPrivateKey, X509Certificate, type KeyObject } from 'node:crypto';
import forge from 'node-forge';

export interface Bundle {
  privateKeys: KeyObject[];
  certificates: X509Certificate[];
}

const KEY_BAGS = [forge.pki.oids.pkcs8ShroudedKeyBag, forge.pki.oids.keyBag];

const toDer = (value: forge.asn1.Asn1): Buffer => Buffer.from(forge.asn1.toDer(value).getBytes(), 'binary');

function decrypt(der: Buffer, password: string): forge.pkcs12.Pkcs12Pfx {
  const parse = (): forge.asn1.Asn1 => forge.asn1.fromDer(der.toString('binary'), false);
  try {
    return forge.pkcs12.pkcs12FromAsn1(parse(), false, password);
  } catch (error) {
    // Windows and .NET tell no password from an empty one.
    if (password === '') return forge.pkcs12.pkcs12FromAsn1(parse(), false);
    if (String(error).includes('MAC could not be verified')) throw error;
    // The MAC held, so the password is right. AES files take it as UTF-8, which forge leaves to its caller.
    const withoutMac = parse();
    if (Array.isArray(withoutMac.value)) withoutMac.value.splice(2);
    return forge.pkcs12.pkcs12FromAsn1(withoutMac, false, forge.util.encodeUtf8(password));
  }
}

/**
 * forge writes the parameters of an RSA-PSS signature differently than it read them, which would change the
 * thumbprint. The signed part holds the same algorithm, untouched (RFC 5280 §4.1.1.2).
 */
function asIssued(certificate: forge.pki.Certificate): forge.asn1.Asn1 {
  const whole = forge.pki.certificateToAsn1(certificate);
  const signed = certificate.tbsCertificate.value;
  const algorithm = Array.isArray(signed) && signed.find(({ type }) => type === forge.asn1.Type.SEQUENCE);
  if (algorithm && Array.isArray(whole.value)) whole.value[1] = algorithm;
  return whole;
}

/** PKCS #12, which Node reads only for TLS. forge decodes RSA alone, and hands over other kinds as ASN.1. */
export function readPfx(der: Buffer, password: string): Bundle {
  const bags = decrypt(der, password).safeContents.flatMap((contents) => contents.safeBags);
  return {
    privateKeys: bags
      .filter((bag) => KEY_BAGS.includes(bag.type))
      .map(({ key, asn1 }) =>
        createPrivateKey(
          key ? forge.pki.privateKeyToPem(key) : { key: toDer(asn1), format: 'der', type: 'pkcs8' },
        ),
      ),
    certificates: bags
      .filter((bag) => bag.type === forge.pki.oids.certBag)
      .map(({ cert, asn1 }) => new X509Certificate(toDer(cert ? asIssued(cert) : asn1))),
  };
}
