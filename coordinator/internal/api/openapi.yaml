openapi: 3.1.0
info:
  title: Shortfall
  version: "1"
  description: >-
    The coordinator's API. Every refusal has the body of Error. Besides the
    answers listed, a route that needs a token answers 401 without a valid one,
    a route that changes something answers 403 to a read-only token, and any
    route answers 503 while the store is away.
servers:
  - url: http://127.0.0.1:8420
security:
  - token: []
paths:
  /api/v1/info:
    get:
      operationId: getInfo
      summary: Describe the coordinator, and what the token may do
      responses:
        "200":
          description: The coordinator.
          content: {application/json: {schema: {$ref: "#/components/schemas/Info"}}}
  /api/v1/jobs:
    get:
      operationId: listJobs
      summary: List jobs, newest first
      parameters:
        - {name: state, in: query, schema: {$ref: "#/components/schemas/State"}}
        - {name: schedule, in: query, description: Only the jobs that this schedule submitted., schema: {type: string}}
        - {name: limit, in: query, description: "The most jobs to list; 0 for all.", schema: {type: integer, minimum: 0, default: 0}}
      responses:
        "200":
          description: The jobs. Their outcomes lack `latest`.
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Job"}}}}
        "400": {$ref: "#/components/responses/Error"}
    post:
      operationId: submitJob
      summary: Queue a job
      description: The job can name only files that are sent with it.
      parameters:
        - name: Idempotency-Key
          in: header
          description: The same key gives the same job, for as long as that is kept.
          schema: {type: string, maxLength: 256}
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              required: [job]
              additionalProperties: false
              properties:
                job: {type: string, format: binary, description: The job file.}
                file:
                  type: array
                  items: {type: string, format: binary}
                  description: Each file that the job names. Its filename is the job's name for it, or the last part of that if no other shares it.
                kind: {type: string, enum: [backtest, risk, capital], default: backtest}
                date: {type: string, format: date, description: "Of a risk or capital job. Default: the last."}
                what_if: {type: string, description: "Of a risk job: the filename of a file of trades."}
                xlsx: {type: boolean, default: false, description: Also write the tables as a workbook.}
                priority: {type: integer, minimum: -10, maximum: 10, default: 0, description: Each step up doubles the job's share of the fleet.}
                task_seconds: {type: number, description: The time that one task should take. It never changes the results.}
                no_reuse: {type: boolean, default: false, description: "Compute every forecast, even those that earlier jobs did."}
      responses:
        "201": {$ref: "#/components/responses/Job"}
        "200":
          description: The key made this job before.
          content: {application/json: {schema: {$ref: "#/components/schemas/Job"}}}
        "400": {$ref: "#/components/responses/Error"}
        "409": {$ref: "#/components/responses/Error", description: The key made a job from other files.}
        "413": {$ref: "#/components/responses/Error", description: The upload is too large.}
        "507": {$ref: "#/components/responses/Error", description: Redis is full.}
  /api/v1/jobs/{id}:
    parameters:
      - $ref: "#/components/parameters/JobID"
    get:
      operationId: getJob
      summary: Get a job, now or when it ends
      parameters:
        - {name: wait, in: query, description: Seconds to wait for the job to end., schema: {type: number, minimum: 0, maximum: 300, default: 0}}
      responses:
        "200": {$ref: "#/components/responses/Job"}
        "400": {$ref: "#/components/responses/Error"}
        "404": {$ref: "#/components/responses/Error"}
    delete:
      operationId: deleteJob
      summary: Remove a job that has ended, with its data and results
      responses:
        "204": {description: It is gone.}
        "404": {$ref: "#/components/responses/Error"}
        "409": {$ref: "#/components/responses/Error", description: The job has not ended.}
  /api/v1/jobs/{id}/cancel:
    parameters:
      - $ref: "#/components/parameters/JobID"
    post:
      operationId: cancelJob
      summary: Stop a job
      responses:
        "200": {$ref: "#/components/responses/Job"}
        "404": {$ref: "#/components/responses/Error"}
        "409": {$ref: "#/components/responses/Error", description: The job is done or has failed.}
  /api/v1/jobs/{id}/rerun:
    parameters:
      - $ref: "#/components/parameters/JobID"
    post:
      operationId: rerunJob
      summary: Submit a job again, with the data that it had, as a new job
      responses:
        "201": {$ref: "#/components/responses/Job"}
        "404": {$ref: "#/components/responses/Error"}
        "409": {$ref: "#/components/responses/Error", description: The store has lost the job's data.}
  /api/v1/jobs/{id}/files/{name}:
    parameters:
      - $ref: "#/components/parameters/JobID"
      - {name: name, in: path, required: true, schema: {type: string}, example: forecasts.csv}
    get:
      operationId: getFile
      summary: Download a result file
      responses:
        "200":
          description: The file. Its ETag is its SHA-256.
          content: {"*/*": {}}
        "404": {$ref: "#/components/responses/Error"}
        "409": {$ref: "#/components/responses/Error", description: "The job is not done, or its results were lost and it is being computed again."}
  /api/v1/schedules:
    get:
      operationId: listSchedules
      summary: List the schedules, by name
      responses:
        "200":
          description: The schedules, each with its newest run only.
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Schedule"}}}}
    post:
      operationId: addSchedule
      summary: Add a schedule
      description: The job is read and planned at once, to refuse one that cannot run.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/ScheduleSettings"}}}
      responses:
        "201": {$ref: "#/components/responses/Schedule"}
        "400": {$ref: "#/components/responses/Error"}
        "409": {$ref: "#/components/responses/Error", description: "The name is taken, or there are 1,000 schedules."}
  /api/v1/schedules/{name}:
    parameters:
      - $ref: "#/components/parameters/ScheduleName"
    get:
      operationId: getSchedule
      summary: Get a schedule with its latest 100 runs
      responses:
        "200": {$ref: "#/components/responses/Schedule"}
        "404": {$ref: "#/components/responses/Error"}
    delete:
      operationId: removeSchedule
      summary: Remove a schedule and its history; its jobs and exports stay
      responses:
        "204": {description: It is gone.}
        "404": {$ref: "#/components/responses/Error"}
  /api/v1/schedules/{name}/pause:
    parameters:
      - $ref: "#/components/parameters/ScheduleName"
    post:
      operationId: pauseSchedule
      summary: Stop new slots from firing
      responses:
        "200": {$ref: "#/components/responses/Schedule"}
        "404": {$ref: "#/components/responses/Error"}
  /api/v1/schedules/{name}/resume:
    parameters:
      - $ref: "#/components/parameters/ScheduleName"
    post:
      operationId: resumeSchedule
      summary: Go on from the next slot
      responses:
        "200": {$ref: "#/components/responses/Schedule"}
        "404": {$ref: "#/components/responses/Error"}
  /api/v1/schedules/{name}/run:
    parameters:
      - $ref: "#/components/parameters/ScheduleName"
    post:
      operationId: runSchedule
      summary: Fire a schedule now, paused or not
      responses:
        "201":
          description: The run. It may be waiting for an earlier one, or have failed or been skipped already.
          content: {application/json: {schema: {$ref: "#/components/schemas/ScheduledRun"}}}
        "404": {$ref: "#/components/responses/Error"}
  /api/v1/workers:
    get:
      operationId: getFleet
      summary: List the workers, with the backlog
      responses:
        "200":
          description: The fleet.
          content: {application/json: {schema: {$ref: "#/components/schemas/Fleet"}}}
  /api/v1/openapi.yaml:
    get:
      operationId: getOpenAPI
      summary: Get this file
      security: []
      responses:
        "200":
          description: This file.
          content: {application/yaml: {}}
  /healthz:
    get:
      operationId: getHealth
      summary: Ask whether the process is alive
      security: []
      responses:
        "200": {description: It is.}
  /readyz:
    get:
      operationId: getReadiness
      summary: Ask whether the store and NATS work
      security: []
      responses:
        "200": {description: They do.}
        "503": {description: One does not; the text says which.}
  /metrics:
    get:
      operationId: getMetrics
      summary: Get the metrics, for Prometheus
      responses:
        "200":
          description: The metrics.
          content: {text/plain: {}}
components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed only if the coordinator has tokens.}
  parameters:
    JobID: {name: id, in: path, required: true, schema: {type: string}}
    ScheduleName: {name: name, in: path, required: true, schema: {type: string}}
  responses:
    Schedule:
      description: The schedule.
      content: {application/json: {schema: {$ref: "#/components/schemas/Schedule"}}}
    Job:
      description: The job.
      content: {application/json: {schema: {$ref: "#/components/schemas/Job"}}}
    Error:
      description: A refusal.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string, description: "The place, the cause and the cure."}
    Info:
      type: object
      required: [version, leader, kinds, token_required, can_write, max_upload_bytes]
      properties:
        version: {type: string}
        leader: {type: boolean, description: Whether this coordinator is the one that runs the jobs.}
        kinds: {type: array, items: {type: string}}
        token_required: {type: boolean}
        can_write: {type: boolean}
        max_upload_bytes: {type: integer}
    State: {type: string, enum: [queued, running, done, failed, canceled]}
    Job:
      type: object
      required: [id, name, kind, state, priority, submitted, progress]
      properties:
        id: {type: string}
        name: {type: string}
        kind: {type: string}
        state: {$ref: "#/components/schemas/State"}
        priority: {type: integer}
        schedule: {type: string, description: The schedule that submitted it.}
        submitted: {type: string, format: date-time}
        started: {type: string, format: date-time}
        ended: {type: string, format: date-time}
        progress: {$ref: "#/components/schemas/Progress"}
        error: {type: string}
        bad_input: {type: boolean, description: The error is in the job or its data.}
        outcome: {$ref: "#/components/schemas/Outcome"}
        files: {type: array, items: {$ref: "#/components/schemas/File"}}
        reused_forecasts: {type: integer, description: How many forecasts earlier jobs had computed.}
    Progress:
      type: object
      required: [fraction, tasks, tasks_done, tasks_per_second]
      properties:
        fraction: {type: number, minimum: 0, maximum: 1}
        tasks: {type: integer}
        tasks_done: {type: integer}
        tasks_per_second: {type: number, description: Over the latest 20 seconds.}
        seconds_left: {type: number}
        waiting: {type: string, description: What holds the job up.}
    Outcome:
      type: object
      required: [headline, rejected]
      properties:
        headline: {type: string}
        rejected: {type: boolean, description: The overall verdict rejects some model.}
        latest: {type: array, items: {$ref: "#/components/schemas/Latest"}}
    Latest:
      type: object
      description: The newest forecast of one portfolio, model and level.
      required: [date, portfolio, model, confidence, var, es]
      properties:
        date: {type: string, format: date}
        portfolio: {type: string}
        model: {type: string}
        confidence: {type: number}
        var: {type: number}
        es: {type: number}
        last_exception: {type: string, format: date}
        traffic_light: {type: string}
    File:
      type: object
      required: [name, bytes, sha256]
      properties:
        name: {type: string}
        bytes: {type: integer}
        sha256: {type: string}
    Fleet:
      type: object
      required: [workers, threads, busy, backlog_core_seconds]
      properties:
        workers: {type: array, items: {$ref: "#/components/schemas/Worker"}}
        threads: {type: integer, description: Of the workers that are compatible.}
        busy: {type: integer}
        backlog_core_seconds: {type: number, description: The estimated rest of all queued and running jobs.}
    Worker:
      type: object
      required: [id, host, version, compatible, instruction_set, threads, busy, tasks_done, tasks_failed, busy_seconds, bundles_fetched, started, last_seen]
      properties:
        id: {type: string}
        host: {type: string}
        version: {type: string}
        compatible: {type: boolean, description: Only workers of the coordinator's release get tasks.}
        instruction_set: {type: string}
        threads: {type: integer}
        busy: {type: integer}
        tasks_done: {type: integer}
        tasks_failed: {type: integer}
        busy_seconds: {type: number}
        bundles_fetched: {type: integer}
        started: {type: string, format: date-time}
        last_seen: {type: string, format: date-time}
    ScheduleSettings:
      type: object
      required: [name, job, cron]
      properties:
        name: {type: string, pattern: "^[A-Za-z0-9]([A-Za-z0-9._-]{0,62}[A-Za-z0-9])?$"}
        job: {type: string, description: "The job file, below the coordinator's --jobs-dir."}
        kind: {type: string, enum: [backtest, risk, capital], default: backtest}
        what_if: {type: string, description: "Of a risk job: a file of trades, below --jobs-dir."}
        xlsx: {type: boolean, default: false}
        priority: {type: integer, minimum: -10, maximum: 10, default: 0}
        cron: {type: string, example: 30 18 * * 1-5}
        time_zone: {type: string, default: UTC, example: Europe/Oslo}
        missed: {type: string, enum: [run, skip], default: run, description: What becomes of the latest slot that passed while no coordinator led.}
        overlap: {type: string, enum: [wait, skip, replace, allow], default: wait, description: What a run does if an earlier one is still going.}
        max_data_age: {type: integer, minimum: 0, description: "The weekdays by which the data may be older than the slot. Default: no limit."}
        export_as: {type: string, default: "{data_date}", description: "Names a run's folder, with {date}, {time}, {data_date} and {run}."}
    Schedule:
      allOf:
        - $ref: "#/components/schemas/ScheduleSettings"
      required: [paused, rejected, runs]
      properties:
        paused: {type: boolean}
        next: {type: string, format: date-time, description: Absent while it is paused.}
        last_headline: {type: string, description: The headline of the newest run that is done.}
        rejected: {type: boolean, description: That run rejected some model.}
        runs: {type: array, description: Newest first., items: {$ref: "#/components/schemas/ScheduledRun"}}
    ScheduledRun:
      type: object
      required: [number, slot, manual, state, rejected]
      properties:
        number: {type: integer}
        slot: {type: string, format: date-time, description: "When it was due, in the schedule's time zone."}
        manual: {type: boolean}
        state: {type: string, enum: [waiting, running, done, failed, canceled, skipped]}
        job: {type: string, description: The id of its job.}
        data_date: {type: string, format: date, description: The last date of the market data that it read.}
        ended: {type: string, format: date-time}
        headline: {type: string}
        rejected: {type: boolean}
        error: {type: string, description: "Why it failed, or was canceled or skipped."}
        exported: {type: string, description: "Its folder, below the coordinator's --export-dir."}
        latest: {type: array, description: "At most 200, and only from getSchedule.", items: {$ref: "#/components/schemas/Latest"}}
