"""Reading clock times, time windows and dates as times of one service day."""
