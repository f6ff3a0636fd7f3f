package main

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/jpathpg/jpathpg/pgwire"
)

// passwordVariable has no flag, because other users of a machine can read a command line.
const passwordVariable = "JPATHPG_PASSWORD"

// defaultUser is the admin's name when only a password is set, and the user of jpathpg query.
const defaultUser = "postgres"

type accessFlags struct {
	User           string        `placeholder:"NAME" help:"An admin, whose password is in JPATHPG_PASSWORD. With only that set, the name is postgres."`
	UsersFile      string        `placeholder:"FILE" help:"A file of users, with a line from jpathpg passwd for each."`
	TLSCert        string        `name:"tls-cert" placeholder:"FILE" help:"Offer TLS with this PEM certificate chain."`
	TLSKey         string        `name:"tls-key" placeholder:"FILE" help:"The PEM key of that certificate."`
	RequireTLS     bool          `name:"require-tls" help:"Refuse clients that do not use TLS."`
	MaxConnections uint          `default:"200" help:"The most clients at once."`
	MaxMessageSize byteSize      `default:"256MB" help:"The largest message from a client."`
	AuthTimeout    time.Duration `default:"30s" help:"The time that a client has to authenticate."`
}

func (f *accessFlags) configure(server *pgwire.Server) (err error) {
	if f.MaxConnections == 0 || f.MaxMessageSize == 0 || f.AuthTimeout <= 0 {
		return usageErrorf("--max-connections, --max-message-size and --auth-timeout must be positive")
	}
	server.MaxConnections, server.MaxMessageSize, server.AuthTimeout = int(f.MaxConnections), int(f.MaxMessageSize), f.AuthTimeout
	if server.Users, err = f.users(); err != nil {
		return err
	}
	switch {
	case f.TLSCert == "" && f.TLSKey == "" && !f.RequireTLS:
		return nil
	case f.TLSCert == "" || f.TLSKey == "":
		return usageErrorf("TLS needs both --tls-cert and --tls-key")
	}
	certificate, err := tls.LoadX509KeyPair(f.TLSCert, f.TLSKey)
	if err != nil {
		return fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	server.TLS, server.RequireTLS = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}, f.RequireTLS
	return nil
}

// users returns nil if anyone may connect.
func (f *accessFlags) users() (users *pgwire.Users, err error) {
	if f.UsersFile != "" {
		file, err := os.Open(f.UsersFile)
		if err != nil {
			return nil, fmt.Errorf("--users-file: %w", err)
		}
		defer file.Close()
		if users, err = pgwire.ReadUsers(file); err != nil {
			return nil, fmt.Errorf("%s: %w", f.UsersFile, err)
		}
	}
	password := os.Getenv(passwordVariable)
	switch {
	case password == "" && f.User != "":
		return nil, usageErrorf("the user %q has no password: set %s", f.User, passwordVariable)
	case password == "":
		return users, nil
	}
	users = cmp.Or(users, &pgwire.Users{})
	return users, users.Add(cmp.Or(f.User, defaultUser), password, false)
}

type passwdCommand struct {
	Name string `arg:"" help:"The user's name. The password is asked for, or read from standard input."`
	Role string `enum:"admin,read-only" default:"read-only" help:"admin or read-only."`
}

func (c *passwdCommand) Run(ctx context.Context) error {
	password, err := readPassword(ctx)
	if err != nil {
		return err
	}
	line, err := pgwire.UserLine(c.Name, password, c.Role != "admin")
	if err != nil {
		return err
	}
	_, err = fmt.Println(line)
	return err
}

func readPassword(ctx context.Context) (string, error) {
	fd := int(os.Stdin.Fd())
	state, err := term.GetState(fd)
	// A signal does not end the read, and must not leave the terminal without echo.
	defer context.AfterFunc(ctx, func() {
		if state != nil {
			_ = term.Restore(fd, state)
		}
		os.Exit(1)
	})()
	if err != nil { // not a terminal
		line, err := bufio.NewReader(os.Stdin).ReadString('\n')
		if errors.Is(err, io.EOF) {
			err = nil
		}
		return strings.TrimRight(line, "\r\n"), err
	}
	var typed [2]string
	for i, prompt := range []string{"Password: ", "Again: "} {
		fmt.Fprint(os.Stderr, prompt)
		password, err := term.ReadPassword(fd)
		fmt.Fprintln(os.Stderr)
		if err != nil {
			return "", err
		}
		typed[i] = string(password)
	}
	if typed[0] != typed[1] {
		return "", errors.New("the passwords differ")
	}
	return typed[0], nil
}
