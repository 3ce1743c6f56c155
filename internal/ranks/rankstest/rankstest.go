// Package rankstest runs ranks as goroutines, so that tests need no MPI.
package rankstest

import (
	"fmt"
	"slices"
	"sync"

	"quarkpipe/internal/ranks"
)

// Run calls body on that many ranks at once, and returns when all are done.
func Run(size int, body func(w ranks.World)) {
	var group sync.WaitGroup
	post := &post{size: size}
	for rank := range size {
		group.Go(func() { body(&world{post, rank}) })
	}
	group.Wait()
}

// post has a box for each message, by its number among those of its route.
type post struct {
	size  int
	mutex sync.Mutex
	// counts has the messages that were started, by route and by whether they go out.
	counts map[route][2]int
	boxes  sync.Map
}

type route struct{ from, to, tag int }

func (p *post) box(r route, outgoing int) chan []byte {
	type address struct {
		route
		number int
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.counts == nil {
		p.counts = map[route][2]int{}
	}
	counts := p.counts[r]
	counts[outgoing]++
	p.counts[r] = counts
	key := address{r, counts[outgoing]}
	box, met := p.boxes.LoadOrStore(key, make(chan []byte, 1))
	if met {
		p.boxes.Delete(key)
	}
	return box.(chan []byte)
}

type world struct {
	*post
	rank int
}

func (w *world) Rank() int { return w.rank }
func (w *world) Size() int { return w.size }
func (w *world) Progress() {}

func (w *world) Merge(bytes []byte) {
	const tag = -1
	var messages []ranks.Message
	for peer := range w.size {
		messages = append(messages,
			ranks.Message{Peer: peer, Tag: tag, Bytes: len(bytes), Fill: func(dst []byte) { copy(dst, bytes) }},
			ranks.Message{Peer: peer, Tag: tag, Bytes: len(bytes), Use: func(src []byte) {
				for i, b := range src {
					bytes[i] |= b
				}
			}})
	}
	w.Start(messages...)()
}

func (w *world) Start(messages ...ranks.Message) func() {
	boxes := make([]chan []byte, len(messages))
	for i, m := range messages {
		if m.Use != nil {
			boxes[i] = w.box(route{m.Peer, w.rank, m.Tag}, 0)
			continue
		}
		bytes := slices.Repeat([]byte{0xFF}, m.Bytes) // NaN, unless it is filled
		m.Fill(bytes)
		w.box(route{w.rank, m.Peer, m.Tag}, 1) <- bytes
	}
	return func() {
		for i, m := range messages {
			if m.Use == nil {
				continue
			}
			bytes := <-boxes[i]
			if len(bytes) != m.Bytes {
				panic(fmt.Sprintf("rank %d expects %d bytes of rank %d, and gets %d", w.rank, m.Bytes, m.Peer, len(bytes)))
			}
			m.Use(bytes)
		}
	}
}
