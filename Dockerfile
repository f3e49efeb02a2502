# The full image has the compiler that better-sqlite3 needs where it finds no prebuilt binary.
FROM node:24-bookworm AS build
WORKDIR /app
COPY . .
RUN npm ci --no-audit --no-fund && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/assets assets
RUN install -d -o node -g node /data
USER node
WORKDIR /data
EXPOSE 4433 4434
ENTRYPOINT ["node", "/app/dist/main.js"]
CMD ["serve", "--config", "/etc/countersign/countersign.yml"]
