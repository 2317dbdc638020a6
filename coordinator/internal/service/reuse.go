package service

import (
	"context"

	"github.com/shortfall-risk/shortfall/coordinator/internal/reuse"
	"github.com/shortfall-risk/shortfall/coordinator/internal/store"
)

func (s *Service) addReuse(config Config, opened store.Store) {
	if config.ReuseBytes == 0 {
		s.Leader.Lead = append(s.Leader.Lead, func(ctx context.Context) {
			_ = reuse.Clear(ctx, opened) // else the next leader does
		})
		return
	}
	cache, err := reuse.New(opened, reuse.Config{Bytes: config.ReuseBytes})
	if err != nil {
		config.Log.Warn("no forecast will be reused, as this program cannot read its own file", "error", err)
		return
	}
	s.Leader.Cache = cache
}
