<?php

declare(strict_types=1);

$client = new Redis();
$port = (int) getenv('REDIS_PORT');
if (getenv('TLS_CA')) {
    $stream = ['cafile' => getenv('TLS_CA'), 'local_cert' => getenv('TLS_CERT'), 'local_pk' => getenv('TLS_KEY')];
    $client->connect('tls://127.0.0.1', $port, 0, null, 0, 0, ['stream' => $stream]);
} else {
    $client->connect('127.0.0.1', $port);
}
$client->auth(getenv('REDIS_PASSWORD'));

// phpredis keeps the cursor in an integer that it takes by reference, and gives false after the last page.
$gather = function (callable $nextPage, bool $pairs): array {
    $elements = [];
    $cursor = null;
    while (($page = $nextPage($cursor)) !== false) {
        foreach ($page as $name => $value) {
            $elements[] = $pairs ? [$name, $value] : $value;
        }
    }
    return $elements;
};

$client->set('binary', "\x00\r\n\xff");
$pipeline = $client->pipeline();
for ($count = 0; $count < 1000; $count++) {
    $pipeline->incr('counter');
}

echo json_encode([
    'pipeline' => $pipeline->exec(),
    'client' => $client->rawCommand('CLIENT', 'INFO'),
    'transaction' => $client->multi()->incr('counter')->get('key:0')->exec(),
    'missing' => $client->get('missing') ?: null,
    'error' => $client->get('hash') ?: $client->getLastError(),
    'scan' => $gather(fn (&$cursor) => $client->scan($cursor, 'key:*'), false),
    'hscan' => $gather(fn (&$cursor) => $client->hScan('hash', $cursor), true),
    'sscan' => $gather(fn (&$cursor) => $client->sScan('set', $cursor), false),
    'zscan' => $gather(fn (&$cursor) => $client->zScan('zset', $cursor), true),
], JSON_THROW_ON_ERROR);
