"""Problems that come with their own travel times: benchmark files and VROOM's JSON."""
