package cluster

import "errors"

// ErrServed is what a rank other than the root has in place of a result.
var ErrServed = errors.New("the result is with rank 0")

// Offer registers a service, which every rank must do in the same order. It returns
// the function with which the root has all ranks, itself included, run the service on
// one request. The root may call from several goroutines; the calls then take turns.
func Offer[R any](g *Group, service func(request Message) R) (call func(request Message) R) {
	if g == nil {
		return service
	}
	number := len(g.services)
	g.services = append(g.services, func(request Message) { service(request) })
	return func(request Message) R {
		g.calling.Lock()
		defer g.calling.Unlock()
		g.Broadcast(append(Put(nil, number), request...))
		return service(request)
	}
}

// Serve answers the root's calls until it is dismissed, and then returns [ErrServed].
func (g *Group) Serve() error {
	for {
		request := g.Broadcast(nil)
		if len(request) == 0 {
			g.services = nil
			return ErrServed
		}
		number := Take[int](&request)[0]
		g.services[number](request)
	}
}

// Dismiss ends the other ranks' [Group.Serve].
func (g *Group) Dismiss() {
	if g != nil {
		g.Broadcast(nil)
		g.services = nil
	}
}
