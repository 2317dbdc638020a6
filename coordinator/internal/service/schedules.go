package service

import (
	"github.com/shortfall-risk/shortfall/coordinator/internal/schedule"
	"github.com/shortfall-risk/shortfall/coordinator/internal/webhook"
)

func (s *Service) addSchedules(config Config) (err error) {
	config.Schedules.Log = config.Log
	if config.Webhook != nil {
		outbox := webhook.NewOutbox(s.Desk.Store, config.Webhook, config.WebhookEvents, config.Log)
		config.Schedules.Notify = outbox.Add
		s.Leader.Lead = append(s.Leader.Lead, outbox.Run)
	}
	if s.Schedules, err = schedule.New(s.Desk, config.Schedules); err == nil {
		s.Leader.Lead = append(s.Leader.Lead, s.Schedules.Lead)
	}
	return err
}
