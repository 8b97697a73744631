import { Context } from 'perdure/activity';
import { ApplicationFailure } from 'perdure/common';

export const bank = { isUp: false };

export const activities = {
  async charge(): Promise<void> {
    const { attempt } = Context.current().info;
    console.log(`Attempt ${attempt}: ${bank.isUp ? 'charged' : 'the bank is down'}`);
    if (!bank.isUp) throw ApplicationFailure.retryable('The bank is down');
  },

  async ship(): Promise<void> {
    console.log('Shipped');
  },
};
