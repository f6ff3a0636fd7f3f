package pgwire

import (
	"crypto"
	_ "crypto/sha3" // which package tls does not bring in
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"

	"github.com/xdg-go/scram"
)

// bindingHashes gives the hash of a channel binding by the identifier of a certificate's signature,
// or of the digest that an RSA-PSS signature names. SHA-256 stands in for MD5 and SHA-1 (RFC 5929).
var bindingHashes = func() map[string]crypto.Hash {
	const rsa, ecdsa, digest, nist = "1.2.840.113549.1.1.", "1.2.840.10045.4.", "2.16.840.1.101.3.4.2.", "2.16.840.1.101.3.4.3."
	hashes := map[string]crypto.Hash{}
	for hash, identifiers := range map[crypto.Hash][]string{
		crypto.SHA224:     {rsa + "14", ecdsa + "3.1", digest + "4", nist + "1"},
		crypto.SHA256:     {rsa + "11", ecdsa + "3.2", digest + "1", nist + "2", rsa + "4", rsa + "5", ecdsa + "1", "1.2.840.10040.4.3", oidSHA1},
		crypto.SHA384:     {rsa + "12", ecdsa + "3.3", digest + "2", nist + "3"},
		crypto.SHA512:     {rsa + "13", ecdsa + "3.4", digest + "3", nist + "4"},
		crypto.SHA512_224: {rsa + "15", digest + "5"},
		crypto.SHA512_256: {rsa + "16", digest + "6"},
		crypto.SHA3_224:   {nist + "13", nist + "9", digest + "7"},
		crypto.SHA3_256:   {nist + "14", nist + "10", digest + "8"},
		crypto.SHA3_384:   {nist + "15", nist + "11", digest + "9"},
		crypto.SHA3_512:   {nist + "16", nist + "12", digest + "10"},
	} {
		for _, identifier := range identifiers {
			hashes[identifier] = hash
		}
	}
	return hashes
}()

const oidPSS, oidSHA1 = "1.2.840.113549.1.1.10", "1.3.14.3.2.26"

// channelBinding ties an exchange to the server's certificate. It is the zero
// binding without one, or for a kind of signature that names no hash.
func channelBinding(certificate *x509.Certificate) scram.ChannelBinding {
	if certificate != nil {
		if hash := bindingHashes[signatureOf(certificate)]; hash.Available() {
			h := hash.New()
			h.Write(certificate.Raw)
			return scram.ChannelBinding{Type: scram.ChannelBindingTLSServerEndpoint, Data: h.Sum(nil)}
		}
	}
	return scram.ChannelBinding{}
}

// signatureOf returns a key of bindingHashes. Package x509 knows only the signatures that it can verify.
func signatureOf(certificate *x509.Certificate) string {
	var signed struct {
		Content   asn1.RawValue
		Algorithm pkix.AlgorithmIdentifier
	}
	if _, err := asn1.Unmarshal(certificate.Raw, &signed); err != nil || signed.Algorithm.Algorithm.String() != oidPSS {
		return signed.Algorithm.Algorithm.String()
	}
	var pss struct {
		Digest pkix.AlgorithmIdentifier `asn1:"optional,explicit,tag:0"`
	}
	if _, err := asn1.Unmarshal(signed.Algorithm.Parameters.FullBytes, &pss); err == nil && pss.Digest.Algorithm == nil {
		return oidSHA1
	}
	return pss.Digest.Algorithm.String()
}
