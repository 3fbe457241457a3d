// Package hosts makes two test hosts on one Linux machine, joined by a link that can be slow
// or cut. Each has its own network namespace and name, and can reach nothing but the other.
// The link is a relay in this process, so the kernel needs no traffic control.
package hosts

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// device is the name of each host's end of the link.
const device = "link0"

// A host lives until its link is closed and its processes have ended.
type host struct {
	address string
	thread  int // holds the namespaces
	tap     *os.File
}

// A Link joins two hosts.
type Link struct {
	hosts [2]host
	// Cut, while true, loses every packet without a word, as a pulled cable does.
	Cut    atomic.Bool
	closed chan struct{}
}

// New makes the hosts, with a delay in each direction. It needs the programs ip and nsenter.
// Without the right to make namespaces, its error is [os.ErrPermission].
func New(delay time.Duration) (*Link, error) {
	l := &Link{closed: make(chan struct{})}
	for k := range l.hosts {
		made := make(chan error)
		go func() {
			runtime.LockOSThread() // never unlocked, so the thread and its namespaces end with the goroutine
			made <- l.hosts[k].create(k)
			<-l.closed
		}()
		if err := <-made; err != nil {
			l.Close()
			return nil, err
		}
	}
	go l.relay(l.hosts[1].tap, l.hosts[0].tap, delay)
	go l.relay(l.hosts[0].tap, l.hosts[1].tap, delay)
	return l, nil
}

// Close takes the link away.
func (l *Link) Close() {
	close(l.closed)
	for _, h := range l.hosts {
		_ = h.tap.Close()
	}
}

// enter returns the words that run a command on the host.
func (h host) enter() []string {
	folder := fmt.Sprintf("/proc/%d/task/%d/ns/", os.Getpid(), h.thread)
	return []string{"nsenter", "--net=" + folder + "net", "--uts=" + folder + "uts"}
}

// Mpirun returns the words that start a job from the first host, with so many ranks on each. In
// place of ssh it writes a script, at the path agent, that enters the second.
func (l *Link) Mpirun(agent string, ranksEach int) ([]string, error) {
	// Open MPI takes two daemons that share a folder for its session to be on one machine.
	script := fmt.Sprintf("#!/bin/sh\nshift\nexport TMPDIR=$(dirname \"$0\")\nexec %s sh -c \"$*\"\n", strings.Join(l.hosts[1].enter(), " "))
	return append(l.hosts[0].enter(), "mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
		"--host", fmt.Sprintf("%s:%d,%s:%[2]d", l.hosts[0].address, ranksEach, l.hosts[1].address), "-np", fmt.Sprint(2*ranksEach),
		"--mca", "plm_rsh_agent", agent, "--mca", "pml", "ob1", "--mca", "btl", "self,vader,tcp",
		"--mca", "btl_tcp_if_include", device, "--mca", "oob_tcp_if_include", device,
	), os.WriteFile(agent, []byte(script), 0o700)
}

// create moves the calling thread to a new host.
func (h *host) create(k int) error {
	if err := unix.Unshare(unix.CLONE_NEWNET | unix.CLONE_NEWUTS); err != nil {
		return fmt.Errorf("making a network namespace: %w", err)
	}
	h.thread, h.address = unix.Gettid(), fmt.Sprint("192.0.2.", k+1) // a range kept for documentation
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("opening /dev/net/tun: %w", err)
	}
	request, _ := unix.NewIfreq(device)
	request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI)
	err = errors.Join(unix.IoctlIfreq(fd, unix.TUNSETIFF, request), unix.Sethostname(fmt.Append(nil, "host", k)))
	if h.tap = os.NewFile(uintptr(fd), device); err != nil {
		return err
	}
	ip := exec.Command("ip", "-batch", "-")
	ip.Stdin = strings.NewReader(fmt.Sprintf("link set lo up\naddress add %s/24 dev %s\nlink set %[2]s mtu %d up\n", h.address, device, mtu))
	if output, err := ip.CombinedOutput(); err != nil {
		return fmt.Errorf("ip: %w: %s", err, output)
	}
	return nil
}

// mtu is that of a cluster's jumbo frames.
const mtu = 9000

func (l *Link) relay(to, from *os.File, delay time.Duration) {
	type packet struct {
		bytes []byte
		due   time.Time
	}
	wire := make(chan packet, 1<<14)
	defer close(wire)
	go func() {
		for p := range wire {
			if time.Sleep(time.Until(p.due)); !l.Cut.Load() {
				_, _ = to.Write(p.bytes) // a network may lose a packet
			}
		}
	}()
	for {
		frame := make([]byte, mtu+64)
		n, err := from.Read(frame)
		if err != nil {
			return
		}
		wire <- packet{frame[:n], time.Now().Add(delay)}
	}
}
