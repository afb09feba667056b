// A service with no log file, that logs only through loggers of its own.
import debug from 'debug';
import express from 'express';
import { pinoHttp } from 'pino-http';
import { createManagement } from 'steelcap';
import { adoptPino } from 'steelcap/pino';
import winston from 'winston';

const log = winston.createLogger({ transports: [new winston.transports.Console()] });
const http = pinoHttp();
const db = debug('shop:db');

const management = createManagement({ name: process.env.NAME });
management.adoptWinston('shop', log);
adoptPino(management, 'http', http.logger);
management.adoptConsole();
management.adoptDebug(debug);

const app = express().use(management.middleware).use(http);
app.get('/order', (request, response) => {
  log.debug('through winston');
  request.log.debug('through pino');
  console.debug('through %s', 'console');
  db('through %s', 'debug');
  response.end();
});
management.attach(app.listen(process.env.PORT, '127.0.0.1', () => console.log('listening')));
