package pgwire

import (
	"crypto/x509"
	"log/slog"
	"strings"

	"github.com/xdg-go/scram"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The steps of authentication, as the protocol numbers them.
const (
	authOK           = 0
	authSASL         = 10
	authSASLContinue = 11
	authSASLFinal    = 12
)

const (
	mechanism      = "SCRAM-SHA-256"
	boundMechanism = mechanism + "-PLUS"
)

// authenticate checks the client's password, if the server has users, and sets its role.
// An unknown user goes through the same steps as a wrong password, to the same error.
func (c *conn) authenticate(s *Startup, certificate *x509.Certificate) error {
	if c.server.Users != nil {
		u, known := c.server.Users.lookup(s.User)
		proof, valid, err := c.converse(u.verifier, channelBinding(certificate))
		if err != nil {
			return err
		}
		if !valid || !known {
			c.server.countAuthFailure()
			c.server.log(slog.LevelWarn, "authentication failed", "user", s.User, "client", s.Addr.String())
			return pgtypes.Errorf(pgtypes.InvalidPassword, `password authentication failed for user "%s"`, s.User)
		}
		c.out.authentication(authSASLFinal, proof)
		s.ReadOnly = u.readOnly
	}
	c.out.authentication(authOK, "")
	return nil
}

// converse runs a SCRAM exchange. If the client's proof is valid, it returns the server's.
func (c *conn) converse(verifier scram.StoredCredentials, binding scram.ChannelBinding) (proof string, valid bool, err error) {
	server, err := scram.SHA256.NewServer(func(string) (scram.StoredCredentials, error) { return verifier, nil })
	if err != nil {
		return "", false, err
	}
	offer := mechanism + "\x00\x00"
	if binding.IsSupported() {
		offer = boundMechanism + "\x00" + offer
	}
	m, err := c.challenge(authSASL, offer)
	if err != nil {
		return "", false, err
	}
	chosen, size := m.string(), m.int32()
	if size == -1 && m.end() == nil { // the client waits to be asked for its first message
		if m, err = c.challenge(authSASLContinue, ""); err != nil {
			return "", false, err
		}
		size = int32(len(m.rest))
	}
	first := string(m.bytes(int(size)))
	if err := m.end(); err != nil {
		return "", false, err
	}
	if chosen != mechanism && (chosen != boundMechanism || !binding.IsSupported()) {
		return "", false, violationf("client selected an invalid SASL authentication mechanism")
	}
	conversation := server.NewConversationWithChannelBinding(binding)
	reply, err := conversation.Step(first)
	if err != nil || strings.HasPrefix(first, "p=") != (chosen == boundMechanism) {
		return "", false, violationf("malformed SCRAM message")
	}
	if m, err = c.challenge(authSASLContinue, reply); err != nil {
		return "", false, err
	}
	proof, err = conversation.Step(string(m.rest))
	return proof, err == nil && conversation.Valid(), nil
}

// challenge sends a step of authentication and returns the client's answer.
func (c *conn) challenge(step int, data string) (message, error) {
	c.out.authentication(step, data)
	if err := c.out.flush(); err != nil {
		return message{}, err
	}
	kind, err := c.in.next()
	switch {
	case err != nil:
		return message{}, err
	case kind == 'X':
		return message{}, errClientGone
	case kind != 'p':
		return message{}, violationf("expected SASL response, got message type %d", kind)
	}
	return c.in.body()
}
