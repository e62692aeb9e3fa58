services:
  bot:
    build: .
    restart: unless-stopped
    # Whoever owns this folder. If that is not 1000:1000, put the output of `id -u` and `id -g` here.
    user: '1000:1000'
    environment:
      # The time zone of jobs and of the printed log, such as Europe/Berlin. It is taken from the shell or .env.
      TZ: ${TZ:-UTC}
    volumes:
      # The whole home. A file mounted by itself would go stale when an editor replaces it.
      - .:/bot
    # For the dashboard, also set "http": { "host": "0.0.0.0", "port": 8080 } in settings.json.
    # ports:
    #   - 127.0.0.1:8080:8080
    stop_grace_period: 15s
    logging:
      driver: local
