// Package client calls a coordinator's HTTP API.
package client

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"
)

const (
	apiRoot      = "/api/v1"
	longestError = 1 << 20
	dialPatience = 5 * time.Second
	// A submission is answered when its files have been read.
	answerPatience = 10 * time.Minute
)

// Config says how to reach a coordinator.
type Config struct {
	// URL is such as http://127.0.0.1:8420. Coordinators that share a store
	// may be listed with commas; they are tried in turn.
	URL   string
	Token string
	TLS   *tls.Config // nil to trust the system's authorities
	// Transport replaces the network, and TLS with it.
	Transport http.RoundTripper
}

// Client is safe for concurrent use. A coordinator's refusals are of type *Error.
type Client struct {
	servers []string
	current atomic.Int64
	token   string
	http    *http.Client
}

// New makes no request.
func New(config Config) (*Client, error) {
	c := &Client{token: config.Token, http: &http.Client{Transport: config.Transport}}
	for server := range strings.SplitSeq(config.URL, ",") {
		if server = strings.TrimSpace(server); !strings.Contains(server, "://") {
			server = "http://" + server
		}
		address, err := url.Parse(server)
		if err != nil || address.Host == "" || address.User != nil || address.Scheme != "http" && address.Scheme != "https" {
			return nil, errors.New("this is no coordinator's URL: write it like http://127.0.0.1:8420")
		}
		c.servers = append(c.servers, strings.TrimRight(server, "/"))
	}
	if config.Transport == nil {
		c.http.Transport = &http.Transport{
			Proxy:                 http.ProxyFromEnvironment,
			DialContext:           (&net.Dialer{Timeout: dialPatience}).DialContext,
			TLSClientConfig:       config.TLS,
			TLSHandshakeTimeout:   2 * dialPatience,
			ResponseHeaderTimeout: answerPatience,
			ExpectContinueTimeout: time.Second,
			IdleConnTimeout:       time.Minute,
		}
	}
	return c, nil
}

// request can be sent more than once.
type request struct {
	method, path string
	header       http.Header
	body         func() (io.Reader, int64)
}

// send returns a response of status 2xx. It tries each coordinator at most once.
func (c *Client) send(ctx context.Context, r request) (response *http.Response, err error) {
	for range c.servers {
		turn := c.current.Load()
		if response, err = c.sendTo(ctx, c.servers[int(turn)%len(c.servers)], r); !mayPass(err) {
			break
		}
		c.current.CompareAndSwap(turn, turn+1)
		if dial, is := errors.AsType[*net.OpError](err); r.method != http.MethodGet && (!is || dial.Op != "dial") || ctx.Err() != nil {
			break // it may have been carried out
		}
	}
	return response, err
}

func (c *Client) sendTo(ctx context.Context, server string, r request) (*http.Response, error) {
	var body io.Reader
	var length int64
	if r.body != nil {
		body, length = r.body()
	}
	sent, err := http.NewRequestWithContext(ctx, r.method, server+apiRoot+r.path, body)
	if err != nil {
		return nil, err
	}
	if sent.ContentLength = length; r.header != nil {
		sent.Header = r.header.Clone()
	}
	if c.token != "" {
		sent.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(sent)
	if failed, is := errors.AsType[*url.Error](err); is {
		return nil, fmt.Errorf("no answer from the coordinator at %s: %w", server, failed.Err)
	}
	if err != nil || response.StatusCode < http.StatusMultipleChoices {
		return response, err
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(io.LimitReader(response.Body, longestError)) // the status says enough
	refusal := &Error{Status: response.StatusCode}
	if json.Unmarshal(text, refusal) != nil || refusal.Message == "" {
		line, _, _ := strings.Cut(string(text), "\n")
		refusal.Message = fmt.Sprintf("%s answers %s: %.200q", server, response.Status, line)
	}
	return nil, refusal
}

// mayPass reports whether an error is one of the network, or of a coordinator in trouble.
func mayPass(err error) bool {
	refusal, refused := errors.AsType[*Error](err)
	return err != nil && (!refused || refusal.Status >= http.StatusInternalServerError)
}

// callJSON sends in and fills out; either may be nil. The path is below /api/v1.
func (c *Client) callJSON(ctx context.Context, method, path string, in, out any) error {
	r := request{method: method, path: path}
	if in != nil {
		encoded, err := json.Marshal(in)
		if err != nil {
			return err
		}
		r.header = http.Header{"Content-Type": {"application/json"}}
		r.body = func() (io.Reader, int64) { return bytes.NewReader(encoded), int64(len(encoded)) }
	}
	return c.call(ctx, r, out)
}

func (c *Client) call(ctx context.Context, r request, out any) error {
	response, err := c.send(ctx, r)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if out == nil {
		return nil
	}
	if err := json.NewDecoder(response.Body).Decode(out); err != nil {
		return fmt.Errorf("reading the coordinator's answer: %w", err)
	}
	return nil
}

func fetch[T any](ctx context.Context, c *Client, method, path string) (*T, error) {
	out := new(T)
	if err := c.callJSON(ctx, method, path, nil, out); err != nil {
		return nil, err
	}
	return out, nil
}

func jobPath(id string) string { return "/jobs/" + url.PathEscape(cmp.Or(strings.Trim(id, "."), "-")) }

// Info describes the coordinator.
func (c *Client) Info(ctx context.Context) (*Info, error) {
	return fetch[Info](ctx, c, http.MethodGet, "/info")
}

// Fleet lists the workers.
func (c *Client) Fleet(ctx context.Context) (*Fleet, error) {
	return fetch[Fleet](ctx, c, http.MethodGet, "/workers")
}

// Filter chooses jobs. Its zero value chooses all.
type Filter struct {
	State    string
	Schedule string
	Limit    int
}

// Jobs lists jobs, newest first. Their outcomes lack Latest.
func (c *Client) Jobs(ctx context.Context, filter Filter) (jobs []Job, err error) {
	query := url.Values{"state": {filter.State}, "schedule": {filter.Schedule}, "limit": {fmt.Sprint(filter.Limit)}}
	err = c.callJSON(ctx, http.MethodGet, "/jobs?"+query.Encode(), nil, &jobs)
	return jobs, err
}

// Job returns a job as it is now.
func (c *Client) Job(ctx context.Context, id string) (*Job, error) {
	return fetch[Job](ctx, c, http.MethodGet, jobPath(id))
}

// Cancel stops a job.
func (c *Client) Cancel(ctx context.Context, id string) (*Job, error) {
	return fetch[Job](ctx, c, http.MethodPost, jobPath(id)+"/cancel")
}

// Rerun submits a job again, with the data that it had, as a new job.
func (c *Client) Rerun(ctx context.Context, id string) (*Job, error) {
	return fetch[Job](ctx, c, http.MethodPost, jobPath(id)+"/rerun")
}

// Delete removes a job that has ended, with its data and results.
func (c *Client) Delete(ctx context.Context, id string) error {
	return c.callJSON(ctx, http.MethodDelete, jobPath(id), nil, nil)
}
