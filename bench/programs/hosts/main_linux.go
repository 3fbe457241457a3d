// Hosts runs a command under mpirun, with one rank on each of two test hosts.
//
//	hosts [-delay 1ms] [-cut 5s] [-- mpirun's flags] COMMAND...
package main

import (
	"flag"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/mopes-opt/mopes/internal/testing/hosts"
)

func main() {
	delay := flag.Duration("delay", 0, "the link's delay in each direction")
	cut := flag.Duration("cut", 0, "cut the link after this time, and say how long the job outlived it")
	flag.Parse()
	if err := run(*delay, *cut, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(delay, cut time.Duration, command []string) error {
	folder, err := os.MkdirTemp("", "hosts")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	link, err := hosts.New(delay)
	if err != nil {
		return err
	}
	defer link.Close()
	mpirun, err := link.Mpirun(filepath.Join(folder, "agent"), 1)
	if err != nil {
		return err
	}
	if began := time.Now(); cut > 0 {
		time.AfterFunc(cut, func() { link.Cut.Store(true) })
		defer func() { log.Printf("the job ended %.1f s after the cut", (time.Since(began) - cut).Seconds()) }()
	}
	job := exec.Command(mpirun[0], append(mpirun[1:], command...)...)
	job.Stdout, job.Stderr = os.Stdout, os.Stderr
	return job.Run()
}
