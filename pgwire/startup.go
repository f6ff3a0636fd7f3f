package pgwire

import (
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"maps"
	"strings"
	"unicode"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The codes that a start-up packet begins with.
const (
	protocolVersion = 3 << 16
	cancelRequest   = 1234<<16 | 5678
	sslRequest      = 1234<<16 | 5679
	gssRequest      = 1234<<16 | 5680
)

// startUp takes a connection from its first byte to AuthenticationOk. It returns
// nil and no error for a cancel request.
func (c *conn) startUp() (*Startup, error) {
	var (
		askedSSL, askedGSS bool
		certificate        *x509.Certificate
		encrypted          bool
	)
	for {
		if err := c.in.length(maxSmallMessage); err != nil {
			return nil, err
		}
		m, err := c.in.body()
		if err != nil {
			return nil, err
		}
		switch code := m.uint(4); {
		case m.err != nil:
			return nil, violationf("invalid length of startup packet")
		case code == cancelRequest:
			c.server.cancel(m.int32(), m.rest)
			return nil, nil
		case code == sslRequest && !askedSSL && c.server.TLS != nil:
			askedSSL, askedGSS, encrypted = true, true, true
			certificate, err = c.startTLS()
		case code == sslRequest && !askedSSL:
			askedSSL, err = true, c.answerRequest('N')
		case code == gssRequest && !askedGSS:
			askedGSS, err = true, c.answerRequest('N')
		case code>>16 != protocolVersion>>16:
			return nil, pgtypes.Errorf(pgtypes.FeatureNotSupported, "unsupported frontend protocol %d.%d: server supports 3.0 to 3.0", code>>16, code&0xffff)
		case c.server.RequireTLS && !encrypted:
			return nil, pgtypes.Errorf(pgtypes.InvalidAuthorizationSpecification, "this server accepts only connections that use TLS").WithHint("Connect with sslmode=require.")
		default:
			startup, err := c.readStartup(code, &m)
			if err != nil {
				return nil, err
			}
			startup.TLS = encrypted
			if err := c.authenticate(startup, certificate); err != nil {
				return nil, err
			}
			return startup, nil
		}
		if err != nil {
			return nil, err
		}
	}
}

func (c *conn) answerRequest(answer byte) error {
	if _, err := c.out.dst.Write([]byte{answer}); err != nil {
		return errClientGone
	}
	return nil
}

// startTLS shakes hands, and returns the server's certificate if it is known which that is.
func (c *conn) startTLS() (*x509.Certificate, error) {
	// Someone in the middle could have put those bytes there, to pass for encrypted ones.
	if c.in.src.Buffered() > 0 {
		return nil, violationf("received unencrypted data after SSL request")
	}
	if err := c.answerRequest('S'); err != nil {
		return nil, err
	}
	config := c.server.TLS
	stream := tls.Server(c.socket, config)
	if err := stream.Handshake(); err != nil {
		c.server.log(slog.LevelInfo, "TLS handshake failed", "client", c.socket.RemoteAddr().String(), "error", err)
		return nil, errClientGone
	}
	c.in.src.Reset(stream)
	c.out.dst = stream
	if len(config.Certificates) != 1 || config.GetCertificate != nil || config.GetConfigForClient != nil {
		return nil, nil
	}
	return config.Certificates[0].Leaf, nil
}

// readStartup decodes a StartupMessage, and tells the client which of its wishes for the protocol are not met.
func (c *conn) readStartup(version uint32, m *message) (*Startup, error) {
	s := &Startup{Client: c, PID: c.pid, Addr: c.socket.RemoteAddr(), Settings: map[string]string{}}
	direct := map[string]string{}
	var extensions []string
	for name := m.string(); name != ""; name = m.string() {
		switch value := m.string(); {
		case name == "user":
			s.User = value
		case name == "database":
			s.Database = value
		case name == "options":
			if err := parseOptions(value, s.Settings); err != nil {
				return nil, err
			}
		case name == "replication":
			if on, err := pgtypes.Parse(pgtypes.Bool, value, nil); err != nil || on.Bool() {
				return nil, pgtypes.Unsupported("replication")
			}
		case strings.HasPrefix(name, "_pq_."):
			extensions = append(extensions, name)
		default:
			direct[strings.ToLower(name)] = value
		}
	}
	if err := m.end(); err != nil {
		return nil, err
	}
	maps.Copy(s.Settings, direct)
	if version != protocolVersion || len(extensions) > 0 {
		_ = c.out.send('v', func(b []byte) []byte {
			b = appendInt32(appendInt32(b, protocolVersion), len(extensions))
			for _, name := range extensions {
				b = appendString(b, name)
			}
			return b
		})
	}
	if s.User == "" {
		return nil, pgtypes.Errorf(pgtypes.InvalidAuthorizationSpecification, "no PostgreSQL user name specified in startup packet")
	}
	if s.Database == "" {
		s.Database = s.User
	}
	return s, nil
}

// parseOptions adds the settings of a command line such as `-c a=1 --b=x\ y`.
func parseOptions(options string, settings map[string]string) error {
	for words := splitWords(options); len(words) > 0; words = words[1:] {
		word := words[0]
		if word == "-c" && len(words) > 1 {
			words = words[1:]
			word += words[0]
		}
		if !strings.HasPrefix(word, "-c") && !strings.HasPrefix(word, "--") {
			return pgtypes.Errorf(pgtypes.SyntaxError, "invalid command-line argument for server process: %s", word)
		}
		name, value, ok := strings.Cut(word[2:], "=")
		if !ok {
			return pgtypes.Errorf(pgtypes.SyntaxError, "%s %s requires a value", word[:2], name)
		}
		settings[strings.ToLower(strings.ReplaceAll(name, "-", "_"))] = value
	}
	return nil
}

// splitWords splits at white space. A backslash quotes the next character.
func splitWords(s string) (words []string) {
	var word []rune
	quoted := false
	for _, r := range s {
		switch {
		case !quoted && r == '\\':
			quoted = true
		case quoted || r > unicode.MaxASCII || !unicode.IsSpace(r):
			word, quoted = append(word, r), false
		case len(word) > 0:
			words, word = append(words, string(word)), nil
		}
	}
	if len(word) > 0 {
		words = append(words, string(word))
	}
	return words
}
