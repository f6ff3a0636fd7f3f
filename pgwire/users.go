package pgwire

import (
	"bufio"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/xdg-go/scram"
)

// PostgreSQL's parameters for a new verifier.
const (
	saltSize   = 16
	iterations = 4096
)

const (
	roleAdmin    = "admin"
	roleReadOnly = "read-only"
)

// verifierSyntax is that of pg_authid.rolpassword.
var verifierSyntax = regexp.MustCompile(`^SCRAM-SHA-256\$([1-9][0-9]{0,8}):([^$]+)\$([^:]+):(.+)$`)

// Users is a set of users with their roles and SCRAM verifiers. It holds no
// password. The zero value is an empty set, which lets nobody in.
type Users struct {
	byName map[string]user
	// model is the first verifier. Those made up for unknown users look like it,
	// and derive from its secret, so that they stay the same across restarts as real ones do.
	model scram.StoredCredentials
}

type user struct {
	verifier scram.StoredCredentials
	readOnly bool
}

// ReadUsers reads a users file: lines as [UserLine] makes them, blank lines, and comments that start with #.
func ReadUsers(r io.Reader) (*Users, error) {
	users := &Users{}
	lines := bufio.NewScanner(r)
	for n := 1; lines.Scan(); n++ {
		if line := strings.TrimSpace(lines.Text()); line != "" && line[0] != '#' {
			if err := users.addLine(line); err != nil {
				return nil, fmt.Errorf("line %d: %w", n, err)
			}
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	return users, nil
}

// UserLine returns a user's line for a users file: name:role:verifier, where the
// role is admin or read-only and the verifier is as PostgreSQL stores it.
func UserLine(name, password string, readOnly bool) (string, error) {
	if name == "" || name[0] == '#' || name != strings.TrimSpace(name) || strings.ContainsAny(name, ":\n") {
		return "", fmt.Errorf("%q cannot be a name in a users file", name)
	}
	v, err := newVerifier(password)
	if err != nil {
		return "", err
	}
	role := roleAdmin
	if readOnly {
		role = roleReadOnly
	}
	encode := base64.StdEncoding.EncodeToString
	return fmt.Sprintf("%s:%s:%s$%d:%s$%s:%s", name, role, mechanism, v.Iters, encode([]byte(v.Salt)), encode(v.StoredKey), encode(v.ServerKey)), nil
}

// Add adds a user by password.
func (u *Users) Add(name, password string, readOnly bool) error {
	verifier, err := newVerifier(password)
	if err != nil {
		return err
	}
	return u.add(name, user{verifier, readOnly})
}

// ReadOnly returns the names, each with whether the user is read-only. A nil set has none.
func (u *Users) ReadOnly() map[string]bool {
	names := map[string]bool{}
	if u != nil {
		for name, user := range u.byName {
			names[name] = user.readOnly
		}
	}
	return names
}

func (u *Users) add(name string, added user) error {
	if name == "" {
		return errors.New("the user's name is empty")
	}
	if _, ok := u.byName[name]; ok {
		return fmt.Errorf("user %q is given twice", name)
	}
	if u.byName == nil {
		u.byName, u.model = map[string]user{}, added.verifier
	}
	u.byName[name] = added
	return nil
}

// addLine quotes nothing of a malformed line, which may hold a password by mistake.
func (u *Users) addLine(line string) error {
	fields := strings.SplitN(line, ":", 3)
	if len(fields) != 3 || fields[1] != roleAdmin && fields[1] != roleReadOnly {
		return fmt.Errorf("expected name:role:verifier, with the role %s or %s", roleAdmin, roleReadOnly)
	}
	verifier, ok := parseVerifier(fields[2])
	if !ok {
		return errors.New("expected a verifier of the form SCRAM-SHA-256$iterations:salt$storedkey:serverkey")
	}
	return u.add(fields[0], user{verifier, fields[1] == roleReadOnly})
}

func parseVerifier(text string) (v scram.StoredCredentials, ok bool) {
	parts := verifierSyntax.FindStringSubmatch(text)
	if parts == nil {
		return v, false
	}
	var salt []byte
	var errs [4]error
	v.Iters, errs[0] = strconv.Atoi(parts[1])
	salt, errs[1] = base64.StdEncoding.DecodeString(parts[2])
	v.StoredKey, errs[2] = base64.StdEncoding.DecodeString(parts[3])
	v.ServerKey, errs[3] = base64.StdEncoding.DecodeString(parts[4])
	v.Salt = string(salt)
	return v, errors.Join(errs[:]...) == nil && len(v.StoredKey) == sha256.Size && len(v.ServerKey) == sha256.Size
}

func newVerifier(password string) (scram.StoredCredentials, error) {
	if password == "" {
		return scram.StoredCredentials{}, errors.New("the password is empty")
	}
	client, err := scram.SHA256.NewClientUnprepped("", saslPrep(password), "")
	if err != nil {
		return scram.StoredCredentials{}, err
	}
	salt := make([]byte, saltSize)
	rand.Read(salt)
	return client.GetStoredCredentialsWithError(scram.KeyFactors{Salt: string(salt), Iters: iterations})
}

// lookup returns the user of that name, or one made up that no password fits. It does the same work for both.
func (u *Users) lookup(name string) (user, bool) {
	mac := hmac.New(sha256.New, u.model.ServerKey)
	mac.Write([]byte("unknown user\x00" + name))
	sum := mac.Sum(nil)
	factors := scram.KeyFactors{Salt: string(sum[:min(max(len(u.model.Salt), saltSize), len(sum))]), Iters: max(u.model.Iters, iterations)}
	if known, ok := u.byName[name]; ok {
		return known, true
	}
	return user{verifier: scram.StoredCredentials{KeyFactors: factors, StoredKey: sum, ServerKey: sum}}, false
}
