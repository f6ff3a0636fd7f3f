package javascript

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

// startTimeout bounds the start of a worker, which is not charged to any call.
const startTimeout = 20 * time.Second

// The ways in which a worker fails to reply, other than by the caller's context.
var (
	errTimeout = errors.New("time-out")
	errMemory  = errors.New(outOfMemory)
	errStack   = errors.New("stack overflow")
	errKilled  = errors.New("the worker was killed")
)

// A process is a running worker, as its parent sees it. One goroutine uses it at a time.
type process struct {
	cmd    *exec.Cmd
	in     *gob.Encoder
	out    *gob.Decoder
	stderr head
	idle   *time.Timer // retires it while it waits in the pool
}

// head keeps the beginning of what is written to it.
type head []byte

func (h *head) Write(p []byte) (int, error) {
	*h = append(*h, p[:min(len(p), 1024-len(*h))]...)
	return len(p), nil
}

func startProcess(ctx context.Context, memory int64) (*process, error) {
	path, err := executable()
	if err != nil {
		return nil, err
	}
	p := &process{}
	p.cmd = &exec.Cmd{
		Path:        path,
		Args:        []string{os.Args[0], workerFlag, strconv.FormatInt(memory, 10)},
		Env:         []string{},
		Dir:         string(os.PathSeparator),
		Stderr:      &p.stderr,
		SysProcAttr: workerAttributes(),
	}
	in, err := p.cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	out, err := p.cmd.StdoutPipe()
	if err != nil {
		return nil, errors.Join(err, in.Close())
	}
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	p.in, p.out = gob.NewEncoder(in), gob.NewDecoder(out)
	if _, err := p.exchange(ctx, nil, startTimeout); err != nil {
		return nil, err
	}
	return p, nil
}

// exchange sends the request, if there is one, and waits for a reply. After an error the worker is gone.
func (p *process) exchange(ctx context.Context, req *request, timeout time.Duration) (answer reply, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, errTimeout)
	defer cancel()
	spare := context.AfterFunc(ctx, p.kill)
	if req != nil {
		err = p.in.Encode(req)
	}
	if err == nil {
		err = p.out.Decode(&answer)
	}
	if !spare() {
		p.stop()
		return reply{}, context.Cause(ctx)
	}
	if err != nil {
		p.stop()
		return reply{}, p.causeOfDeath()
	}
	return answer, nil
}

// kill fails only if the worker has ended already.
func (p *process) kill() { _ = p.cmd.Process.Kill() }

// stop kills the worker and waits for its end, whose status tells nothing more.
func (p *process) stop() {
	p.kill()
	_ = p.cmd.Wait()
}

// causeOfDeath reads the last words of a worker, or of Go's runtime in it.
func (p *process) causeOfDeath() error {
	words := string(p.stderr)
	said := func(phrase string) bool { return strings.Contains(words, phrase) }
	switch {
	case said("stack overflow"), said("stack exceeds"):
		return errStack
	case said(outOfMemory), said("cannot allocate"), said("address space"), said("makeslice"), said("growslice"), said("pthread_create"):
		return errMemory
	case words == "":
		return errKilled
	}
	line, _, _ := strings.Cut(words, "\n")
	return fmt.Errorf("the worker crashed: %s", abridge(line, 200))
}
