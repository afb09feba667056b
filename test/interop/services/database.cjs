// A service on PostgreSQL, with pg's instrumentation and no SDK of its own.
const { AsyncResource } = require('node:async_hooks');
const { PgInstrumentation } = require('@opentelemetry/instrumentation-pg');

if (process.env.INSTRUMENTED) new PgInstrumentation();
const express = require('express');
const { Pool } = require('pg');
const { createManagement } = require('steelcap');

const management = createManagement({ name: 'stock' });
const pool = new Pool({ max: 2 });
const take = management.command('take', async () => (await pool.query("select nextval('stock')")).rows[0].nextval, {
  cacheKey: () => 'stock',
  maxConcurrent: 100,
  timeoutMs: 20_000,
});
const answer = (response) => async () => response.json([Number(await take()), management.currentTrace()?.traceId]);

const app = express().use(management.middleware);
app.get('/promise', (_, response) => answer(response)());
app.get('/callback', (_, response) => pool.query('select 1', answer(response)));
app.get('/bound', (_, response) => pool.query('select 1', AsyncResource.bind(answer(response))));
app.get('/reset', async (_, response) => {
  await pool.query('drop sequence if exists stock; create sequence stock maxvalue 10 minvalue -1000 increment -1');
  response.end();
});
management.onClose(() => pool.end());
management.attach(app.listen(process.env.PORT, '127.0.0.1', () => console.log('listening')));
