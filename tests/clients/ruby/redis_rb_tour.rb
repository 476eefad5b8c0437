# frozen_string_literal: true

require 'json'
require 'openssl'
require 'redis'

def tls
  return {} unless ENV.key?('TLS_CA')

  { ssl: true,
    ssl_params: { ca_file: ENV.fetch('TLS_CA'),
                  cert: OpenSSL::X509::Certificate.new(File.read(ENV.fetch('TLS_CERT'))),
                  key: OpenSSL::PKey.read(File.read(ENV.fetch('TLS_KEY'))) } }
end

def error_of
  yield
rescue Redis::CommandError => e
  e.message
end

client = Redis.new(host: '127.0.0.1', port: ENV.fetch('REDIS_PORT'), password: ENV.fetch('REDIS_PASSWORD'), **tls)
client.set('binary', "\x00\r\n\xff".b)

puts JSON.generate(
  client: client.call('CLIENT', 'INFO'),
  pipeline: client.pipelined { |pipeline| 1000.times { pipeline.incr('counter') } },
  transaction: client.multi { |multi| [multi.incr('counter'), multi.get('key:0')] },
  missing: client.get('missing'),
  error: error_of { client.get('hash') },
  scan: client.scan_each(match: 'key:*').to_a,
  hscan: client.hscan_each('hash').to_a,
  sscan: client.sscan_each('set').to_a,
  zscan: client.zscan_each('zset').to_a
)
