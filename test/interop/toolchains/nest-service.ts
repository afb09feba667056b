// A Nest service as its starter has it, with Steelcap added.
import { Controller, Get, Logger, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { createManagement } from 'steelcap';
import { adoptNest } from 'steelcap/nest';

class Orders {
  private readonly logger = new Logger(Orders.name);
  isOpen = true;

  async place() {
    this.logger.debug('in detail');
    await new Promise((done) => setTimeout(done, 50));
    return this.isOpen ? 'placed' : 'the database is closed';
  }

  onModuleDestroy() {
    this.isOpen = false;
  }

  async onApplicationShutdown(signal: string) {
    await new Promise((done) => setTimeout(done, 100));
    this.logger.log(`Nest ended on ${signal}`);
  }
}

const orders = new Orders();

@Controller()
class Shop {
  @Get('place/:id')
  place() {
    return orders.place();
  }

  @Get('fail/:id')
  fail() {
    throw new RangeError('out of stock');
  }
}

@Module({ controllers: [Shop], providers: [{ provide: Orders, useValue: orders }] })
class AppModule {}

async function bootstrap() {
  const management = createManagement();
  management.onClose(() => management.logger('shop').info('Steelcap closed'));
  const app = adoptNest(management, await NestFactory.create(AppModule, { bufferLogs: true }));
  await app.enableShutdownHooks().listen(Number(process.env.PORT), '127.0.0.1');
  console.log('listening');
}
void bootstrap();
