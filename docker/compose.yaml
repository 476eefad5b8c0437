services:
  redis:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: trawl
    command: redis-server --save 60 1
    ports:
      - "127.0.0.1:6379:6379"
    volumes:
      - data:/data

volumes:
  data:
