FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts/build.js scripts/
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:22-slim
ENV NODE_ENV=production
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json gatehouse.schema.json ./
COPY migrations migrations
COPY scripts/health-check.js scripts/
RUN ln -s /app/dist/bundle/gatehouse.cjs /usr/local/bin/gatehouse && install -d -o node -g node /etc/gatehouse /data

# A gatehouse.yaml that is mounted here is applied at start.
WORKDIR /etc/gatehouse
# The user "node", by number so that Kubernetes can see that it is not root.
USER 1000:1000
EXPOSE 5080
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s CMD ["node", "/app/scripts/health-check.js"]
ENTRYPOINT ["gatehouse"]
CMD ["serve"]
