# frozen_string_literal: true

# Sidekiq's worker loads this file for its jobs. Run as a program, it queues them and reports.

require 'json'
require 'sidekiq'
require 'sidekiq/api'
require 'sidekiq/scheduled'
require 'timeout'

# Leaves a note for the program to find.
class NoteJob
  include Sidekiq::Worker

  def perform(note)
    Sidekiq.redis { |redis| redis.rpush('notes', note) }
  end
end

# Fails the first time.
class FlakyJob < NoteJob
  def perform(note)
    raise 'not yet' if Sidekiq.redis { |redis| redis.incr('attempts') } == 1

    super
  end
end

# Always fails, and goes straight to the dead set.
class DoomedJob
  include Sidekiq::Worker
  sidekiq_options retry: 0

  def perform
    raise 'no luck'
  end
end

def eventually
  Timeout.timeout(30) do
    sleep 0.02 until (result = yield)
    result
  end
end

def next_note
  eventually { Sidekiq.redis { |redis| redis.lpop('notes') } }
end

def plain_job
  NoteJob.perform_async('now')
  next_note
end

def scheduled_job
  NoteJob.perform_in(0.2, 'later')
  # The worker's own poller first runs after ten seconds or more, so take its step here.
  eventually do
    Sidekiq::Scheduled::Enq.new.enqueue_jobs
    Sidekiq::ScheduledSet.new.none?
  end
  next_note
end

def retried_job
  FlakyJob.perform_async('again')
  waiting = eventually { Sidekiq::RetrySet.new.first }
  waiting.retry
  [waiting['error_message'], next_note]
end

def dead_job
  DoomedJob.perform_async
  eventually { Sidekiq::DeadSet.new.first }['error_message']
end

if $PROGRAM_NAME == __FILE__
  puts JSON.generate(plain: plain_job, scheduled: scheduled_job, retried: retried_job, dead: dead_job,
                     concurrency: eventually { Sidekiq::ProcessSet.new.first }['concurrency'],
                     enqueued: Sidekiq::Stats.new.enqueued)
end
